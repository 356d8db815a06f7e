// Requests to the server. A route that needs a job answers 202 with the job's key until it is done.
(() => {
  const url = (route) => `${document.documentElement.dataset.prefix}api/${route}`;
  const expected = (message, more = {}) => Object.assign(new Error(message), { isExpected: true }, more);

  async function send(route, body) {
    const isFile = body instanceof Blob;
    const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
    const response = await fetch(url(route), { method: "POST", headers, body: isFile ? body : JSON.stringify(body ?? {}) }).catch(() => {
      throw expected("The server cannot be reached. Your data and settings are still here.", { canRetry: true });
    });
    if (response.headers.get("Content-Type")?.includes("json") && !response.headers.has("Content-Disposition")) {
      const answer = await response.json();
      if (answer.error) throw expected(answer.error, answer);
      if (response.ok) return answer;
    }
    if (!response.ok) throw expected(`The server answered with status ${response.status}.`, { canRetry: true });
    return response;
  }

  /** Like send, but follows any job. `onWait(status, cancel)` hears of its progress. */
  async function request(route, body, onWait = () => {}, isWanted = () => true) {
    for (;;) {
      const answer = await send(route, body);
      if (!answer.job) return answer;
      let isCancelled = false;
      const cancel = () => {
        isCancelled = true;
        send("cancel", { job: answer.job });
      };
      let status = answer;
      while (["queued", "running"].includes(status.state) && !isCancelled) {
        if (!isWanted(answer.job)) throw expected("No longer needed.");
        onWait(status, cancel);
        status = await send("status", { job: answer.job });
      }
      if (isCancelled || status.state === "cancelled") throw expected("Cancelled.", { canRetry: true, isCancelled: true });
      if (status.state === "failed") throw expected(status.message, { canRetry: status.can_retry });
    }
  }

  async function download(route, body, onWait) {
    const response = await request(route, body, onWait);
    fsdash.save(await response.blob(), decodeURIComponent(response.headers.get("X-File-Name")));
  }

  function upload(file, name) {
    const limit = Number(document.documentElement.dataset.mostBytes);
    if (file.size > limit) return Promise.reject(expected(document.documentElement.dataset.tooLarge));
    return send(`upload?name=${encodeURIComponent(name)}`, file);
  }

  fsdash.api = { send, request, download, upload };
  fsdash.setProps = (id, props) => dash_clientside.set_props(id, props);
})();
