// Tracks from the WebSocket whether a run of the page is under way. The page's own status lags behind a
// request, and can skip a short run altogether.
(() => {
  const RERUN_SCRIPT = 11; // field of BackMsg
  const SCRIPT_FINISHED = 6; // field of ForwardMsg
  const FINISHED_EARLY_FOR_RERUN = 2;
  const runs = (window.streamlitRuns = { pending: true, requested: 0, lastMessage: 0 });

  function fields(bytes) {
    const found = {};
    let at = 0;
    const varint = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        const byte = bytes[at++];
        value += (byte & 127) * scale;
        if (!(byte & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = varint();
      const value = (found[tag >> 3] = varint());
      if ((tag & 7) === 2) at += value;
    }
    return found;
  }

  window.WebSocket = class extends WebSocket {
    constructor(...parameters) {
      super(...parameters);
      this.addEventListener("message", ({ data }) => {
        const status = fields(new Uint8Array(data))[SCRIPT_FINISHED];
        if (status !== undefined) runs.pending = status === FINISHED_EARLY_FOR_RERUN;
        runs.lastMessage = performance.now();
      });
    }

    send(bytes) {
      if (RERUN_SCRIPT in fields(bytes)) {
        runs.pending = true;
        runs.requested += 1;
      }
      super.send(bytes);
    }
  };
})();
