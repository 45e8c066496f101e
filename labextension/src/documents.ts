import type { JupyterFrontEnd } from "@jupyterlab/application";
import { PathExt } from "@jupyterlab/coreutils";
import {
  ABCWidgetFactory,
  Base64ModelFactory,
  type DocumentRegistry,
  DocumentWidget,
} from "@jupyterlab/docregistry";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { icons } from "./icons";
import { newKey } from "./kernel";
import { AppView } from "./view";

export const FACTORY = "TSM Session";
export type SessionWidget = DocumentWidget<AppView>;

/** The kernel reads and writes the file, so JupyterLab must hold no copy that could overwrite it. */
class NoContent extends Base64ModelFactory {
  get name(): string {
    return "tsm";
  }

  get fileFormat(): null {
    return null;
  }
}

class SessionFactory extends ABCWidgetFactory<SessionWidget> {
  constructor(
    private readonly app: JupyterFrontEnd,
    private readonly rendermime: IRenderMimeRegistry,
  ) {
    super({ name: FACTORY, modelName: "tsm", fileTypes: ["tsm"], defaultFor: ["tsm"] });
  }

  protected createNewWidget(context: DocumentRegistry.Context): SessionWidget {
    // The key outlasts a reload, but not the closing of the panel.
    const slot = `tsm ${context.path}`;
    const key = sessionStorage.getItem(slot) ?? newKey();
    sessionStorage.setItem(slot, key);
    const [folder, file] = [PathExt.dirname(context.localPath), PathExt.basename(context.path)];
    const request = { app: "workbench", folder, file, key };
    const content = new AppView(this.app, this.rendermime, request, file);
    context.save = async () => content.save();
    const widget = new DocumentWidget({ content, context });
    widget.toolbar.hide();
    widget.title.icon = icons.workbench;
    widget.disposed.connect(() => sessionStorage.removeItem(slot));
    return widget;
  }
}

/** Makes a double-click open a .tsm file. */
export function registerSessions(app: JupyterFrontEnd, rendermime: IRenderMimeRegistry) {
  const factory = new SessionFactory(app, rendermime);
  app.docRegistry.addFileType({
    name: "tsm",
    displayName: FACTORY,
    extensions: [".tsm"],
    fileFormat: "base64",
    icon: icons.workbench,
  });
  app.docRegistry.addModelFactory(new NoContent());
  app.docRegistry.addWidgetFactory(factory);
  return factory;
}
