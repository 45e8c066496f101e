import type { JupyterFrontEnd } from "@jupyterlab/application";
import { InputDialog, Notification, showErrorMessage } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import catalogue from "./catalogue.json";
import { failure, literal, newKey, startKernel } from "./kernel";

const notebooks: Record<string, string> = catalogue.notebooks;

async function ask(): Promise<string | undefined> {
  const { value } = await InputDialog.getItem({
    title: "Open a fresh copy of a course notebook",
    items: Object.values(notebooks),
    okLabel: "Open",
  });
  return Object.keys(notebooks).find((name) => notebooks[name] === value);
}

/** The notebooks are in the Python package, so a kernel makes the copy and prints its name. */
async function copy(app: JupyterFrontEnd, name: string, folder: string): Promise<string> {
  const context = await startKernel(app, folder, newKey(), "TSM course");
  try {
    const code = `from tsm_widgets.course import fresh_copy\nprint(fresh_copy(${literal(name)}).name)`;
    const future = context.session?.kernel?.requestExecute({ code });
    if (!future) throw new Error("The kernel has stopped.");
    let printed = "";
    future.onIOPub = ({ content }) => {
      if ("text" in content && content.name === "stdout") printed += content.text;
    };
    const { content } = await future.done;
    if (content.status === "error") throw failure(content);
    return PathExt.join(folder, printed.trim());
  } finally {
    context.dispose();
  }
}

export async function openNotebook(app: JupyterFrontEnd, folder: string, chosen?: string) {
  const name = chosen ?? (await ask());
  if (!name) return;
  const notice = Notification.emit(`Copying “${notebooks[name]}”…`, "in-progress", {
    autoClose: false,
  });
  try {
    return await app.commands.execute("docmanager:open", { path: await copy(app, name, folder) });
  } catch (error) {
    void showErrorMessage("The notebook could not be copied", (error as Error).message);
  } finally {
    Notification.dismiss(notice);
  }
}
