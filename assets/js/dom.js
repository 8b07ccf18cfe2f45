// Builds elements from [tag, attributes, children]. Text stays text.

const SVG = "http://www.w3.org/2000/svg";

export function build(node, inSvg = false) {
  if (typeof node === "string") return document.createTextNode(node);
  const [tag, attributes = {}, children = []] = node;
  inSvg ||= tag === "svg";
  const element = inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "object" ? JSON.stringify(value) : value);
  }
  element.append(...children.map((child) => build(child, inSvg)));
  return element;
}
