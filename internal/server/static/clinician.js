"use strict";
// Copies the summary, and flags a sentence of it.
(() => {
  const section = document.getElementById("summary");
  const copy = document.getElementById("copy");
  const copied = document.getElementById("copied");

  function reset() {
    copy.hidden = !document.getElementById("summary-text");
    copied.textContent = "";
  }
  section.addEventListener("summary", reset);
  reset();

  // An EHR's frame seldom grants the clipboard, so the older way comes first.
  copy.addEventListener("click", async () => {
    const box = document.getElementById("summary-text");
    box.hidden = false;
    box.focus();
    box.select();
    try {
      if (!document.execCommand("copy")) await navigator.clipboard.writeText(box.value);
      box.hidden = true;
      copy.focus();
      copied.textContent = "Copied, with the patient's name and the disclaimer.";
    } catch {
      copied.textContent = "This browser would not copy it. The text is selected above, so copy it from there.";
    }
  });

  async function send(form) {
    const response = await fetch("flags", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ summary: form.closest(".written").dataset.id, sentence: Number(form.closest(".sentence").dataset.index), reason: form.reason.value }),
    });
    return response.ok ? "" : (await response.json()).detail;
  }

  section.addEventListener("click", ({ target: button }) => {
    if (!button.matches("button.flag")) return;
    const form = document.getElementById("flag-form").content.firstElementChild.cloneNode(true);
    const place = button.parentElement;
    let sending = false;
    place.hidden = true;
    place.after(form);
    form.reason.focus();
    form.addEventListener("reset", () => {
      form.remove();
      place.hidden = false;
      button.focus();
    });
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (sending) return;
      sending = true;
      const failure = await send(form).catch(() => "The app could not be reached.");
      sending = false;
      if (failure) {
        form.querySelector(".alarm").textContent = "Not flagged. " + failure;
        return;
      }
      const thanks = Object.assign(document.createElement("p"), { className: "flagged", tabIndex: -1, textContent: "Flagged for an auditor to review. The record itself is unchanged." });
      form.closest(".sentence").firstElementChild.append(" ", Object.assign(document.createElement("span"), { className: "tag danger", textContent: "flagged" }));
      form.replaceWith(thanks);
      thanks.focus();
    });
  });
})();
