import { PageConfig } from "@jupyterlab/coreutils";

// Voila loads every extension too, but lacks the launcher and the file browser that ours imports.
const isVoila = PageConfig.getOption("appUrl").startsWith("voila");

export default isVoila ? [] : (await import("./plugin")).plugins;
