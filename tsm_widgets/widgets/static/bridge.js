export default {
  initialize({ model }) {
    model.on("msg:custom", (message, buffers) => save(message.name, buffers[0]));
  },
  render({ model }) {
    model.send({ ready: true });
  },
};
