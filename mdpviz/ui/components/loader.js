// Streamlit's own script tells where the server's root is, also behind a proxy or on a sub-page.
const root = new URL("../../component/", document.querySelector('script[src*="static/js/"]').src);

export default async function (component) {
  const { data, parentElement: host } = component;
  const turn = (host.turn = (host.turn ?? 0) + 1);
  host.setAttribute("aria-busy", "true");
  // The room is taken at once, so that the page does not jump when plotly.js arrives.
  host.style.minHeight = `${data.height}px`;
  try {
    const { run } = await import(new URL(`${data.folders.web}/runtime.js`, root));
    return await run(component, root, () => host.turn === turn);
  } finally {
    if (host.turn === turn) host.setAttribute("aria-busy", "false");
  }
}
