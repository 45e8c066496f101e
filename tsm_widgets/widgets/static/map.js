// A map whose counties are buttons. Its text enters the page only as attributes and textContent.
const SVG = "http://www.w3.org/2000/svg";

function add(parent, tag, attributes) {
  const node = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

const widget = {
  render({ model, el }) {
    el.classList.add("tsm-map");
    const svg = add(el, "svg", { role: "group", "aria-label": "Counties, by premium rate" });
    const key = el.appendChild(document.createElement("div"));
    key.className = "tsm-map-key";
    let ring;

    function mark() {
      const chosen = model.get("counties").find((each) => each.key === model.get("chosen"));
      ring.setAttribute("d", chosen && chosen.key ? chosen.path : "");
    }

    function draw() {
      svg.replaceChildren();
      svg.setAttribute("viewBox", model.get("frame"));
      for (const county of model.get("counties")) {
        const shape = add(svg, "path", { d: county.path, fill: county.colour });
        add(shape, "title", {}).textContent = county.hint;
        if (!county.key) continue;
        shape.setAttribute("role", "button");
        shape.setAttribute("aria-label", county.hint);
        // The bar's menu reaches every county by keyboard, without a hundred tab stops.
        shape.onclick = () => model.send({ key: county.key });
      }
      ring = add(svg, "path", { class: "tsm-map-chosen" });
      mark();
      key.replaceChildren();
      for (const [colour, words] of model.get("legend")) {
        const entry = key.appendChild(document.createElement("span"));
        entry.appendChild(document.createElement("i")).style.background = colour;
        entry.append(words);
      }
    }

    model.on("change:counties", draw);
    model.on("change:chosen", mark);
    draw();
  },
};
