import type { JupyterFrontEnd } from "@jupyterlab/application";

const TEXT_FIELD = ".tsm-app :is(textarea, input[type=text], input[type=number])";

/** Sends what is being typed in an app to its kernel, as Enter would. The cursor stays put. */
export function commitTyping(): void {
  const field = document.activeElement;
  if (field?.matches(TEXT_FIELD)) field.dispatchEvent(new Event("change", { bubbles: true }));
}

export function isSaveKey(event: KeyboardEvent): boolean {
  const isS = event.key?.toLowerCase() === "s" || event.keyCode === 83;
  return isS && (event.ctrlKey || event.metaKey) && !event.altKey;
}

/** A widget's text field keeps every key to itself, so JupyterLab would never hear Ctrl+S. */
export function letSavePastFields(app: JupyterFrontEnd): void {
  const pressed = (event: KeyboardEvent) => {
    if (!isSaveKey(event) || !(event.target as Element).matches?.(TEXT_FIELD)) return;
    commitTyping();
    app.commands.processKeydownEvent(event);
  };
  document.addEventListener("keydown", pressed, true);
}
