// What ipywidgets leaves out for screen readers and the keyboard. It is read off the page, so a
// new control needs only a description or a tooltip. Names enter the page only as attributes.
const CONTROLS = 'input:not([type="file"]), select, textarea, button, [role="slider"], .progress';
const SCROLLERS = ".tsm-equation, .tsm-code pre, :is(.tsm-scroll, .tsm-wide) > .widget-html-content";
const MILLISECONDS_BETWEEN_PASSES = 100;

function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

const wordsOf = (element) => element?.textContent.trim() ?? "";
const descriptionOf = (widget) => wordsOf(widget?.querySelector(":scope > .widget-label"));

function tooltipOf(control, widget) {
  return control.title || widget.title || widget.querySelector("[title]")?.title || "";
}

// What a row of controls is about: the regressor or the model that is named in it.
function subjectOfRow(widget) {
  const row = widget.closest(".tsm-row");
  if (!row) return "";
  const heading = row.querySelector(":scope > :is(.widget-html, .widget-label)");
  return wordsOf(heading) || row.querySelector(':scope:is(.tsm-entry, .tsm-term) input[type="text"]')?.value || "";
}

// The name for a control that has no words of its own, or "" if it has.
function missingName(control) {
  const widget = control.closest(".jupyter-widgets") ?? control;
  if (control.matches(".progress")) return "Progress";
  if (control.matches('[role="slider"]')) return descriptionOf(widget) || tooltipOf(control, widget);
  const ownWords = control.matches("button") ? [control] : [...control.labels];
  if (ownWords.some((each) => /[\p{L}\p{N}]/u.test(wordsOf(each)))) return "";
  const slider = widget.previousElementSibling;
  if (control.type === "number" && slider?.matches(".widget-slider") && descriptionOf(slider)) {
    return `${descriptionOf(slider)}, as a number`;
  }
  const purpose = tooltipOf(control, widget) || control.placeholder;
  return [purpose, subjectOfRow(widget)].filter(Boolean).join(": ");
}

function nameControls(app) {
  for (const control of app.querySelectorAll(CONTROLS)) {
    const name = missingName(control);
    if (name) {
      setAttribute(control, "aria-label", name);
      control.dataset.named = "";
    } else if ("named" in control.dataset) {
      control.removeAttribute("aria-label");
      delete control.dataset.named;
    }
  }
}

function markStates(app) {
  for (const bar of app.querySelectorAll(".progress")) setAttribute(bar, "role", "progressbar");
  for (const title of app.querySelectorAll(".tsm-fold > .tsm-fold-title")) {
    setAttribute(title, "aria-expanded", String(title.parentElement.matches(".tsm-open")));
  }
}

// The arrow keys scroll only what has the focus.
function letScrollersTakeFocus(app) {
  for (const region of app.querySelectorAll(SCROLLERS)) {
    const overflows = region.scrollWidth > region.clientWidth || region.scrollHeight > region.clientHeight;
    if (overflows) setAttribute(region, "tabindex", "0");
    else region.removeAttribute("tabindex");
  }
}

// A browser does not scroll to a control that is in the window, though a sticky bar may cover it.
function uncoverFocus({ key, target }) {
  if (key !== "Tab" || target.closest(".tsm-actions, .tsm-status")) return;
  if (target.offsetHeight < window.innerHeight / 2) target.scrollIntoView({ block: "nearest" });
}

// Follows the app that holds `el`, and returns a function that stops doing so.
function keepAccessible(el) {
  let app = null;
  let timer = null;
  const schedule = () => {
    timer ??= setTimeout(pass, MILLISECONDS_BETWEEN_PASSES);
  };
  const changes = new MutationObserver(schedule);
  const resizes = new ResizeObserver(schedule);

  function pass() {
    timer = null;
    if (!app) {
      // A widget is rendered before it is put into its parent.
      app = el.closest(".tsm-app");
      if (!app) return schedule();
      changes.observe(app, { subtree: true, childList: true, attributeFilter: ["class", "title"] });
      resizes.observe(app);
      app.addEventListener("keyup", uncoverFocus);
    }
    nameControls(app);
    markStates(app);
    letScrollersTakeFocus(app);
  }

  schedule();
  return () => {
    clearTimeout(timer);
    changes.disconnect();
    resizes.disconnect();
    app?.removeEventListener("keyup", uncoverFocus);
  };
}
