const KEY = "mdpviz";
const RESEND_MILLISECONDS = 1500;

function stored() {
  try {
    const value = JSON.parse(localStorage.getItem(KEY));
    return value?.constructor === Object ? value : {};
  } catch {
    return {};
  }
}

export default function ({ data, parentElement: host, setTriggerValue }) {
  clearInterval(host.resending);
  if (data.read) {
    // A message can be lost while the page is busy, so it is sent until the server stops asking.
    const send = () => setTriggerValue("found", stored());
    send();
    host.resending = setInterval(send, RESEND_MILLISECONDS);
  }
  const text = data.write && JSON.stringify(data.write);
  if (text && text !== host.written) {
    host.written = text;
    try {
      localStorage.setItem(KEY, text);
    } catch (error) {
      console.warn("mdpviz cannot use this browser's storage:", error);
    }
  }
  return () => clearInterval(host.resending);
}
