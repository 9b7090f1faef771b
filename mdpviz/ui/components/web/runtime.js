// What every component needs before it draws: plotly.js, the style sheet and the right theme.

let assets;
let themeAskedFor;

function load(tag, properties) {
  return new Promise((resolve, reject) => {
    const failed = () => reject(new Error("The charts could not be loaded. Reload the page."));
    document.head.append(Object.assign(document.createElement(tag), properties, { onload: resolve, onerror: failed }));
  });
}

// Streamlit does not run the page again when the theme is switched, so its figures would keep the old colours.
function followTheme({ data, parentElement, setTriggerValue }) {
  const [red, green, blue] = getComputedStyle(parentElement).color.match(/[\d.]+/g).map(Number);
  const dark = red + green + blue > 384;
  if (dark === data.dark) themeAskedFor = undefined;
  else if (dark !== themeAskedFor) {
    themeAskedFor = dark;
    setTriggerValue("theme", dark);
  }
}

// A module's default export takes the host element and returns { update(component), dispose() }.
export async function run(component, root, isLatest) {
  const { data, parentElement: host } = component;
  assets ??= Promise.all([
    load("script", { src: new URL(`${data.folders.plotly}/plotly.min.js`, root) }),
    load("link", { rel: "stylesheet", href: new URL("components.css", import.meta.url) }),
  ]);
  const [module] = await Promise.all([import(`./${data.module}.js`), assets]);
  if (isLatest() && host.isConnected) {
    host.classList.add("mdpviz-host");
    followTheme(component);
    host.widget ??= module.default(host);
    await host.widget.update(component);
  }
  // Streamlit also cleans up after a call that a later one overtook, while the host is still in use.
  return () => host.isConnected || host.widget?.dispose();
}

export function element(tag, className, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }, properties));
}
