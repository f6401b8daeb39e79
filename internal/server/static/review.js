"use strict";
// Sends the review's forms without leaving the page, so that a failure loses nothing that was typed.
(() => {
  const status = document.getElementById("review-status");
  let busy = false;

  function tell(state, text) {
    status.className = state;
    status.textContent = text;
  }

  async function send(form, button, moveFocus) {
    const body = new URLSearchParams(new FormData(form));
    body.set(button.name, button.value);
    const current = document.getElementById("review");
    const fields = current.querySelectorAll("textarea, input");
    const hold = (on) => {
      busy = on;
      for (const field of fields) field.readOnly = on;
    };
    hold(true);
    tell("working", button.dataset.working);
    try {
      const response = await fetch("review", { method: "POST", body });
      // The server has escaped all record, model and reviewer text in this page.
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const next = page.getElementById("review");
      if (next) {
        current.replaceWith(next);
        const place = next.querySelector("#problem") ?? next.querySelector(button.value === "check" ? "#findings" : "#standing");
        tell("done", next.querySelector("#editor") ? "The text has been checked." : "");
        if (moveFocus) place.focus();
      } else {
        tell("alarm", "That did not work. " + (page.querySelector(".message p")?.textContent ?? "Try again shortly."));
      }
    } catch {
      tell("alarm", "The app could not be reached. Your text is still here.");
    }
    hold(false);
  }

  document.addEventListener("submit", (event) => {
    if (!event.target.closest("#review")) return;
    event.preventDefault();
    if (!busy) send(event.target, event.submitter, true);
  });
  document.addEventListener("input", ({ target }) => {
    if (target.id !== "text") return;
    document.getElementById("edited").hidden = false;
    document.querySelector("#findings .notice.good")?.remove();
  });
  const start = document.querySelector("[data-at-once]");
  if (start) send(start, start.querySelector("[value=draft]"), false);
})();
