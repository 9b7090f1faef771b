const KEY = "mdpviz";
const IDLE_POLL_MILLISECONDS = 50, RESEND_MILLISECONDS = 1500;

function stored() {
  try {
    const value = JSON.parse(localStorage.getItem(KEY));
    return value?.constructor === Object ? value : null;
  } catch {
    return null;
  }
}

export default function ({ data, parentElement: host, setTriggerValue }) {
  // Read once a visit: what this visit itself writes must not come back as earlier work.
  if (window.mdpvizVisit?.id !== data.visit) window.mdpvizVisit = { id: data.visit, found: stored(), sent: -Infinity };
  const visit = window.mdpvizVisit;
  const owed = data.read && (visit.found !== null || data.insist);

  clearInterval(host.polling);
  host.setAttribute("aria-busy", owed);
  if (owed) {
    // Interrupting the first run would lose its widgets' values, and a message can be lost, so wait and repeat.
    host.polling = setInterval(() => {
      const busy = document.querySelector('[data-test-script-state="running"]');
      if (busy || performance.now() - visit.sent < RESEND_MILLISECONDS) return;
      visit.sent = performance.now();
      setTriggerValue("found", visit.found ?? {});
    }, IDLE_POLL_MILLISECONDS);
  }
  const text = !owed && data.write && JSON.stringify(data.write);
  if (text && text !== visit.written) {
    visit.written = text;
    try {
      localStorage.setItem(KEY, text);
    } catch (error) {
      console.warn("mdpviz cannot use this browser's storage:", error);
    }
  }
  return () => clearInterval(host.polling);
}
