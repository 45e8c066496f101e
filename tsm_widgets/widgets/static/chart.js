// Names come from users' data, so they enter the page only through textContent.
function add(parent, tag, name, text) {
  const child = parent.appendChild(document.createElement(tag));
  child.className = name;
  if (text) child.textContent = text;
  return child;
}

function addKey(parent, text, colour, kind) {
  const item = add(parent, "span", "tsm-key");
  add(item, "i", `tsm-key-${kind}`).style.background = colour;
  item.append(text);
  return item;
}

function render({ model, el }) {
  const head = add(el, "div", "tsm-chart-head");
  const title = add(head, "span", "tsm-chart-title");
  const legend = add(head, "span", "tsm-legend");
  const tools = add(head, "span", "tsm-chart-tools");
  const area = add(el, "div", "tsm-chart-area");
  const plane = add(area, "div", "tsm-plane");
  tools.setAttribute("role", "group");
  area.setAttribute("role", "img");
  const [rule, brush, tip, notice] = ["rule", "brush", "tip", "notice"].map((name) =>
    add(plane, "div", `tsm-${name}`),
  );
  const tool = (text, hint, message) => {
    const button = add(tools, "button", "", text);
    button.title = hint;
    button.onclick = () => model.send(message);
    return button;
  };
  const reset = tool("Zoom out", "Show the whole chart", { zoom: null });
  for (const format of ["png", "svg", "pdf"]) {
    tool(format.toUpperCase(), `Save this chart as ${format.toUpperCase()}`, { export: format });
  }

  function update() {
    const { margin, ...view } = model.get("view");
    if (!margin) return; // the page has the widget before Python has drawn in it
    title.textContent = view.title;
    tools.setAttribute("aria-label", `Tools for the chart ${view.title}`);
    area.setAttribute("aria-label", model.get("notice") || `Chart: ${view.title}`);
    legend.replaceChildren();
    const keys = view.legend.length > 1 ? view.legend : [];
    for (const key of keys) addKey(legend, ...key);
    // Bands lie on one another, so each is darker than the last.
    legend.querySelectorAll(".tsm-key-band").forEach((swatch, below) => {
      swatch.style.opacity = 1 - 0.82 ** (below + 1);
    });
    area.style.height = `${view.height}px`;
    plane.style.inset = `${margin.top}px ${margin.right}px ${margin.bottom}px ${margin.left}px`;
    notice.textContent = model.get("notice");
    reset.hidden = !view.zoomed;
    tools.hidden = !view.title;
  }

  // Positions are shares of the plot's width, from 0 to 1.
  const share = (event) => {
    const { left, width } = plane.getBoundingClientRect();
    return Math.min(Math.max((event.clientX - left) / width, 0), 1);
  };
  const valueAt = (position) => {
    const [low, high] = model.get("view").span;
    return low + position * (high - low);
  };

  // One read-out is asked for at a time, so a fast pointer cannot flood the kernel.
  let [pointer, asked, askedAt, anchor] = [null, null, 0, null];
  function ask() {
    if (!pointer || (asked && Date.now() - askedAt < 1000)) return;
    [asked, askedAt] = [pointer, Date.now()];
    model.send({ hover: pointer });
  }
  function showReadout(readout) {
    const moved = asked !== pointer;
    asked = null;
    tip.hidden = rule.hidden = !pointer || !readout;
    if (moved) ask();
    if (tip.hidden) return;
    const [low, high] = model.get("view").span;
    const position = Math.min(Math.max((readout.x - low) / (high - low), 0), 1);
    rule.style.left = tip.style.left = `${100 * position}%`;
    tip.classList.toggle("tsm-flipped", position > 0.5);
    tip.replaceChildren();
    add(tip, "b", "", readout.heading);
    for (const [name, colour, value] of readout.rows) addKey(tip, `${name}: ${value}`, colour, "points");
  }

  plane.onpointerdown = (event) => {
    if (event.button !== 0) return;
    anchor = share(event);
    plane.setPointerCapture(event.pointerId);
  };
  plane.onpointermove = (event) => {
    const { bottom, height } = plane.getBoundingClientRect();
    const position = share(event);
    pointer = [valueAt(position), (bottom - event.clientY) / height];
    ask();
    if (anchor === null) return;
    brush.hidden = false;
    brush.style.left = `${100 * Math.min(anchor, position)}%`;
    brush.style.width = `${100 * Math.abs(anchor - position)}%`;
  };
  plane.onpointerup = (event) => {
    if (anchor === null) return;
    const ends = [anchor, share(event)].sort((a, b) => a - b);
    [anchor, brush.hidden] = [null, true];
    if ((ends[1] - ends[0]) * plane.clientWidth < 6) return;
    const action = model.get("selects") && !event.shiftKey ? "select" : "zoom";
    model.send({ [action]: ends.map(valueAt) });
  };
  plane.onpointerleave = plane.onpointercancel = () => {
    [pointer, anchor] = [null, null];
    tip.hidden = rule.hidden = brush.hidden = true;
  };
  plane.ondblclick = () => model.send({ zoom: null });

  const observer = new ResizeObserver(() => {
    const width = Math.round(el.clientWidth / 10) * 10;
    if (width && width !== model.get("width")) {
      model.set("width", width);
      model.save_changes();
    }
  });
  observer.observe(el);
  model.on("change:view", update);
  model.on("change:notice", update);
  model.on("msg:custom", (message) => "readout" in message && showReadout(message.readout));
  tip.hidden = rule.hidden = brush.hidden = true;
  update();
  return () => observer.disconnect();
}

// A figure that is drawn out of sight, as in a tab at the back, has no size, and bqplot logs errors.
// So ours are given one until they are seen. Were bqplot to change, only those errors would return.
async function giveHiddenFiguresASize(model) {
  const version = model.get("bqplot_version");
  const { prototype } = await model.widget_manager.loadClass("Figure", "bqplot", version);
  const measure = prototype.getFigureSize;
  if (!measure || measure.allowsForHiding) return;
  prototype.getFigureSize = function () {
    const size = measure.call(this);
    const isOurs = this.el.classList.contains("tsm-figure");
    if (!isOurs || (size.width > 100 && size.height > 60)) return size;
    return { width: this.width || 300, height: this.height || 150 };
  };
  prototype.getFigureSize.allowsForHiding = true;
}

function initialize({ model }) {
  giveHiddenFiguresASize(model).catch(() => {});
  model.on("msg:custom", (message, buffers) => message.name && save(message.name, buffers[0]));
}

const widget = { initialize, render };
