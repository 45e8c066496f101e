const widget = {
  render({ model, el }) {
    el.classList.add("tsm-code");
    el.innerHTML =
      '<details><summary title="The Python that repeats this">Code</summary>' +
      '<button class="jupyter-button" title="Copy the code">Copy</button><pre></pre></details>';
    const [button, pre] = [el.querySelector("button"), el.querySelector("pre")];
    const update = () => {
      pre.textContent = model.get("text");
      el.firstChild.hidden = !model.get("text");
      button.textContent = "Copy";
    };
    button.onclick = async () => {
      try {
        await navigator.clipboard.writeText(pre.textContent);
        button.textContent = "Copied";
      } catch {
        getSelection().selectAllChildren(pre);
        button.textContent = "Press Ctrl+C";
      }
    };
    model.on("change:text", update);
    update();
  },
};
