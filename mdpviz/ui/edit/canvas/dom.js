// Views are trees of h(...); patch() brings the page in line with one, keeping focus and half-typed text.
// Text only ever becomes a text node or an attribute, so names cannot inject markup.

const SVG = "http://www.w3.org/2000/svg";

export function h(tag, props, ...children) {
  const shown = children.flat(Infinity).filter((child) => child || child === 0);
  return {
    tag,
    props,
    children: shown.map((child) => (child.tag ? child : { tag: "#text", text: String(child) })),
  };
}

export function classes(names) {
  return Object.keys(names)
    .filter((name) => names[name])
    .join(" ");
}

// Computes again only when an argument has changed. patch() skips a view that it has already drawn.
export function remembering(compute) {
  let last;
  return (...inputs) => {
    if (!last || inputs.some((input, index) => input !== last.inputs[index]))
      last = { inputs, result: compute(...inputs) };
    return last.result;
  };
}

export function patch(parent, children) {
  const old = new Map([...parent.childNodes].map((node) => [node.viewKey, node]));
  const counts = {};
  const nodes = children.map((child) => {
    const key = `${child.tag} ${child.props?.key ?? (counts[child.tag] = (counts[child.tag] ?? 0) + 1)}`;
    const node = old.get(key) ?? Object.assign(create(parent, child.tag), { viewKey: key });
    old.delete(key);
    return node;
  });
  old.forEach((node) => node.remove());
  let next = parent.firstChild;
  nodes.forEach((node, index) => {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    update(node, children[index]);
  });
}

function create(parent, tag) {
  if (tag === "#text") return document.createTextNode("");
  const drawn = tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, view) {
  if (view.tag === "#text") {
    if (node.data !== view.text) node.data = view.text;
    return;
  }
  if (node.props === view.props) return;
  const before = node.props ?? {};
  node.props = view.props;
  patch(node, view.children);
  for (const name of Object.keys({ ...before, ...view.props })) {
    const value = view.props[name];
    if (name.startsWith("on")) {
      if (!(name in before)) listen(node, name);
    } else if (name === "value" || name === "checked") {
      if (!node.typing && node[name] !== value) node[name] = value;
    } else if (name !== "key" && value !== before[name]) {
      if (value === undefined || value === false) node.removeAttribute(name);
      else node.setAttribute(name, value);
    }
  }
}

function listen(node, name) {
  if ((node.listened ??= new Set()).has(name)) return;
  node.listened.add(name);
  node.addEventListener(name.slice(2), (event) => node.props[name]?.(event), { passive: false });
}
