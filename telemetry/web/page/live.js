// Follows the daemon's stream, notices when it stops, and finds it again.

const silenceMs = 3000; // the daemon sends at least once a second
const retryMs = 1000;

// Calls hello on each connection, frame with each piece of news, and lost when there is none.
// Returns the function that ends it.
export function follow(axis, { hello, frame, lost }) {
  let source, timer;

  function open(patienceMs) {
    source = new EventSource(`live?${new URLSearchParams({ axis })}`);
    listen("hello", hello);
    listen("frame", frame);
    source.onerror = retry;
    timer = setTimeout(retry, patienceMs);
  }

  function listen(name, handle) {
    source.addEventListener(name, (event) => {
      // A pulled cable gives no error, only silence.
      clearTimeout(timer);
      timer = setTimeout(retry, silenceMs);
      handle(JSON.parse(event.data));
    });
  }

  // EventSource's own retry gives up for good after a proxy's error page.
  function retry() {
    close();
    lost();
    timer = setTimeout(open, retryMs, 3 * silenceMs);
  }

  function close() {
    clearTimeout(timer);
    source?.close();
  }

  // A browser has six connections to a host, which hidden tabs must not use up.
  function pauseIfHidden() {
    close();
    if (!document.hidden) open(silenceMs);
  }

  document.addEventListener("visibilitychange", pauseIfHidden);
  pauseIfHidden();
  return () => {
    document.removeEventListener("visibilitychange", pauseIfHidden);
    close();
  };
}
