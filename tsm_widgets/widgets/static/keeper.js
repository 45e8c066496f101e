// The page's part in losing no work. The other end is header/keeper.py.
const TYPED = "tsm-typed-";

// The tab's own storage outlasts a reload, and a duplicated tab gets a copy. It may be forbidden.
function recall(slot) {
  try {
    return (slot && JSON.parse(sessionStorage.getItem(slot))) || {};
  } catch {
    return {};
  }
}

function remember(slot, changes) {
  if (!slot) return;
  const memory = { ...recall(slot), ...changes };
  // If the notes do not fit, older ones must not stay in their place.
  for (const attempt of [memory, { ...memory, notes: null }]) {
    try {
      return sessionStorage.setItem(slot, JSON.stringify(attempt));
    } catch {
      continue;
    }
  }
}

// Voila stops the kernel as soon as the user makes to leave, before the browser asks. While there
// is something to ask about, its request and its closing of the connection must wait.
function postponeShutdown(kernel, isAtRisk) {
  const sendBeacon = navigator.sendBeacon.bind(navigator);
  const dispose = kernel.dispose.bind(kernel);
  let request = null;
  navigator.sendBeacon = (address, data) => {
    const mustWait = String(address).includes("/api/shutdown/") && isAtRisk();
    request = mustWait ? [address, data] : null;
    return mustWait || sendBeacon(address, data);
  };
  kernel.dispose = () => isAtRisk() || dispose();
  window.addEventListener("pagehide", () => request && sendBeacon(...request));
}

function render({ model, el }) {
  const slot = model.get("slot");
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  // The time of the user's last action, until Python says that it has heard of it.
  let unheard = null;
  let isUnheardText = false;

  function send(message) {
    try {
      model.send(message);
    } catch {
      // The connection has closed. The next kernel will learn of that from `unheard`.
    }
  }

  function report({ type, target }) {
    if (!el.closest(".tsm-app")?.contains(target)) return;
    const isAction = target.closest("button, .noUi-target") && !target.closest(".tsm-menu");
    if (type === "click" && !isAction) return;
    const box = type === "input" && target.closest(`[class*="${TYPED}"]`);
    const message = { action: Date.now() };
    if (box) {
      message.box = [...box.classList].find((name) => name.startsWith(TYPED)).slice(TYPED.length);
      message.text = target.value;
      isUnheardText = true;
    }
    unheard = message.action;
    const isNotes = box && box.classList.contains("tsm-own-notes");
    remember(slot, isNotes ? { notes: target.value } : { unheard });
    send(message);
  }

  function hear(message) {
    if ("heard" in message) {
      if (message.heard === unheard) isUnheardText = false;
      if (recall(slot).unheard <= message.heard) remember(slot, { unheard: null });
    }
    if ("remember" in message) remember(slot, message.remember);
  }

  const isAtRisk = () => model.get("unprotected") && (model.get("unsaved") || isUnheardText);

  function askBeforeLeaving(event) {
    if (!isAtRisk()) return;
    event.preventDefault();
    event.returnValue = true;
    setTimeout(() => send({ stayed: true }), 500);
  }

  function leave() {
    remember(slot, { left: true });
  }

  if (model.get("ends_with_page")) postponeShutdown(model.widget_manager.kernel, isAtRisk);
  document.addEventListener("input", report, options);
  document.addEventListener("click", report, options);
  window.addEventListener("beforeunload", askBeforeLeaving, options);
  window.addEventListener("pagehide", leave, options);
  model.on("msg:custom", hear);
  send({ memory: recall(slot) });
  remember(slot, { left: false });
  return () => listening.abort();
}

const widget = { render };
