"use strict";
// Keeps the launch open while the page is used, and takes the record off the screen when it ends.
(() => {
  const warning = document.getElementById("session-warning");
  const minute = 60_000;
  let ends = Infinity, extendable = true, asked = Date.now(), used = false, asking = false;

  function close() {
    clearInterval(clock);
    const main = Object.assign(document.createElement("main"), { className: "message" });
    main.append(
      Object.assign(document.createElement("h1"), { textContent: "This record has been closed", tabIndex: -1 }),
      Object.assign(document.createElement("p"), { textContent: "The launch has ended. Open the app again from your EHR or portal." }));
    document.body.replaceChildren(main);
    main.firstChild.focus();
  }

  // POST counts as use, and GET only looks.
  async function ask(method) {
    asking = true;
    asked = Date.now();
    try {
      const response = await fetch("session", { method, signal: AbortSignal.timeout(5000) });
      if (response.status === 403 || response.status === 404) ends = 0;
      if (response.ok) {
        const state = await response.json();
        ends = Date.now() + state.seconds_left * 1000;
        extendable = state.extendable;
      }
    } catch {
      // The end that was last known still holds.
    }
    asking = false;
    if (Date.now() >= ends) close();
  }

  // Times are compared, not waited for, since timers stop while a computer sleeps.
  function tick() {
    const now = Date.now(), soon = ends - now < minute;
    const text = !soon ? "" : extendable ? "This record closes within a minute. Press a key or touch the page to keep it open." : "This record closes within a minute.";
    if (warning.textContent !== text) warning.textContent = text;
    if (asking) return;
    if (used && (soon || now - asked > minute)) {
      used = false;
      ask("POST");
    } else if (now >= ends || now - asked > minute) {
      ask("GET");
    }
  }

  for (const type of ["pointerdown", "keydown", "wheel", "focusin"]) {
    addEventListener(type, () => { used = true; }, { capture: true, passive: true });
  }
  // The Back button can restore the page from memory after a sign-out.
  addEventListener("pageshow", (event) => { if (event.persisted) location.reload(); });
  const clock = setInterval(tick, 500);
  ask("GET");
})();
