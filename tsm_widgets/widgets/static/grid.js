const [ROW, FIRST, HEAD, ROWS] = [23, 140, 40, 18];
// Browsers cap an element's height, so a long table scrolls faster than a row for each ROW pixels.
const TALLEST = 2e6;

const widget = {
  render({ model, el }) {
    el.classList.add("tsm-grid");
    el.innerHTML = '<div tabindex="0" role="region" aria-label="The data"><div><table></table></div></div>';
    const [port, table] = [el.firstChild, el.querySelector("table")];
    const spacer = port.firstChild;
    let [busy, asked] = [false, ""];

    function wanted() {
      const [rows, columns] = model.get("shape");
      const across = Math.max(Math.floor((port.clientWidth - FIRST) / model.get("column_width")), 1);
      spacer.style.height = `${HEAD + Math.min(rows * ROW, TALLEST)}px`;
      spacer.style.width = columns > across ? `${port.clientWidth + (columns - across) * model.get("column_width")}px` : "";
      const share = port.scrollTop / Math.max(port.scrollHeight - port.clientHeight, 1);
      const row = Math.round(share * Math.max(rows - ROWS, 0));
      return { row, column: Math.round(port.scrollLeft / model.get("column_width")), rows: ROWS, columns: across };
    }

    // One request at a time; when it is answered, the next is for wherever the view is by then.
    function ask() {
      if (!port.clientWidth) return;
      const window = wanted();
      const key = JSON.stringify([window, model.get("version")]);
      if (busy || key === asked) return;
      [busy, asked] = [true, key];
      model.send(window);
    }

    model.on("msg:custom", ({ names, cells }) => {
      table.replaceChildren();
      table.style.width = `${FIRST + (names.length - 1) * model.get("column_width")}px`;
      for (const [i, row] of [names, ...cells].entries()) {
        const line = table.insertRow();
        for (const text of row) {
          const cell = line.appendChild(document.createElement(i ? "td" : "th"));
          cell.appendChild(document.createElement("div")).textContent = cell.title = text;
        }
      }
      busy = false;
      ask();
    });
    port.style.maxHeight = `${HEAD + ROWS * ROW + 16}px`;
    port.onscroll = ask;
    model.on("change:version", ask);
    const observer = new ResizeObserver(ask);
    observer.observe(port);
    return () => observer.disconnect();
  },
};
