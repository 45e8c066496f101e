const PING_EVERY = 3000;
const PINGS_MISSED = 6;

async function copy(html) {
  try {
    const type = "text/html";
    await navigator.clipboard.write([new ClipboardItem({ [type]: new Blob([html], { type }) })]);
  } catch {
    save("tables.html", html);
  }
}

// Charts draw in the frames after their message, so the page must also have come to rest.
function afterDrawing(callback) {
  const whenIdle = window.requestIdleCallback ?? ((next) => setTimeout(next, 30));
  requestAnimationFrame(() => whenIdle(callback, { timeout: 5000 }));
}

// The page answers a click on Cancel by itself, however much it still has to draw.
function answerCancel(el) {
  const listener = ({ target }) => {
    const busy = target.closest?.(".tsm-busy > button")?.parentElement;
    if (!busy?.parentElement.contains(el)) return;
    busy.parentElement.dataset.cancelling = "";
    // Python's answer hides the bar, which is a change of class.
    const observer = new MutationObserver(() => {
      delete busy.parentElement.dataset.cancelling;
      observer.disconnect();
    });
    observer.observe(busy, { attributeFilter: ["class"] });
  };
  document.addEventListener("click", listener, true);
  return () => document.removeEventListener("click", listener, true);
}

function watch(model, el) {
  const alarm = document.createElement("div");
  alarm.className = "tsm-alarm";
  alarm.setAttribute("role", "alert");
  alarm.textContent = model.get("has_copy")
    ? "Python is not answering. If that lasts, reload the page: your work will come back."
    : "Python is not answering. If that lasts, reload the page and open what you last saved.";
  let missed = 0;
  model.on("msg:custom", ({ pong }) => {
    if (!pong) return;
    missed = 0;
    alarm.remove();
  });
  const timer = setInterval(() => {
    const app = el.closest(".tsm-app");
    // The server tells the widgets when their kernel dies, so there is no need to wait longer.
    const hasDied = app?.classList.contains("jupyter-widgets-disconnected");
    if (++missed > PINGS_MISSED || hasDied) app?.prepend(alarm);
    try {
      model.send({ ping: true });
    } catch {
      // The connection has closed, which the alarm is about to say.
    }
  }, PING_EVERY);
  return () => clearInterval(timer);
}

const widget = {
  initialize({ model }) {
    model.on("msg:custom", (message, buffers) => {
      if (message.name) save(message.name, buffers[0]);
      if (message.html) copy(message.html);
      if (message.marker) afterDrawing(() => model.send({ drawn: message.marker }));
    });
  },
  render({ model, el }) {
    model.send({ ready: true });
    const stops = [answerCancel(el), keepAccessible(el)];
    if (model.get("watchful")) stops.push(watch(model, el));
    return () => stops.forEach((stop) => stop());
  },
};
