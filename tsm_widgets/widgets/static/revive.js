// anywidget gives a script two seconds to load. On a busy computer it can take longer, and every
// later message to that widget is then dropped. So if that has happened, we take the messages past it.
async function revive(model) {
  const real = await model.widget_manager.get_model(model.get("own_id"));
  try {
    await real._handle_comm_msg({ content: { data: {} } });
  } catch {
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(real));
    real.comm.on_msg(plain._handle_comm_msg.bind(real));
    real.comm.send({ method: "request_state" }, {});
  }
}

// A scripted widget's view keeps the classes that it was born with, so these are kept in step here.
function followVisibility({ model, el }) {
  const follow = () => {
    for (const name of ["tsm-hidden", "tsm-away", "tsm-waiting"]) {
      el.classList.toggle(name, model.get("_dom_classes").includes(name));
    }
  };
  model.on("change:_dom_classes", follow);
  follow();
}

export default {
  ...widget,
  render(context) {
    followVisibility(context);
    return widget.render?.(context);
  },
  initialize(context) {
    // Not awaited, since a model that is on time answers only once this has returned.
    revive(context.model).catch(() => {});
    return widget.initialize?.(context);
  },
};
