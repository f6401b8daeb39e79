"use strict";
// Fetches the summary after the facts are on the page, and again for another type.
(() => {
  const section = document.getElementById("summary");
  const body = document.getElementById("summary-body");
  const status = document.getElementById("summary-status");
  const retry = document.getElementById("summary-retry");
  const types = document.querySelector(".types");
  let pending;

  function tell(state, text) {
    status.className = state;
    status.textContent = text;
    retry.hidden = state !== "alarm";
    section.dispatchEvent(new Event("summary"));
  }

  // A line must not break between a number and its unit, or inside a date.
  const unbroken = /(\d\d-[A-Z][a-z]{2}-\d{4}|\b[A-Z][a-z]{2,8} \d\d?, \d{4}|\(?\b\d[\d.,/]{0,8} (?:[\w°]{1,10}\/[\w²]{1,9}(?:\/1\.73 m²)?|(?:°[CF]|mg|mcg|micrograms|g|kg|mL|mmHg|units?|tablets?|capsules?|puffs?)\b))/;

  function keepTogether(root) {
    for (const line of root.querySelectorAll(".sentence > summary, .prose > span, .name, .says > span, .line > span, .opened > p, .byline > span")) {
      for (const node of [...line.childNodes].filter((child) => child instanceof Text)) {
        node.replaceWith(...node.data.split(unbroken).map((text, i) =>
          i % 2 ? Object.assign(document.createElement("span"), { className: "together", textContent: text }) : text));
      }
    }
  }

  async function load(type) {
    pending?.abort();
    const { signal } = (pending = new AbortController());
    for (const button of types.children) {
      button.setAttribute("aria-pressed", button.dataset.type === type);
    }
    body.replaceChildren();
    tell("working", "Writing the summary and checking each sentence…");
    try {
      const response = await fetch("summaries", {
        method: "POST",
        headers: { "Content-Type": "application/json", Accept: "text/html", "Chart-Version": section.dataset.version },
        body: JSON.stringify({ type }),
        signal,
      });
      if (!response.ok) {
        tell("alarm", "No summary. " + (await response.json()).detail);
        return;
      }
      // The server has escaped all record and model text in this piece.
      body.innerHTML = await response.text();
      keepTogether(body);
      tell("done", "The summary is ready.");
    } catch {
      if (!signal.aborted) tell("alarm", "No summary. The app could not be reached.");
    }
  }

  keepTogether(document);
  types.hidden = false;
  types.addEventListener("click", (event) => {
    if (event.target.dataset.type) load(event.target.dataset.type);
  });
  if (!body.querySelector(".written")) load("brief");

  // Paper has no expanders.
  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...document.querySelectorAll(".more:not([open])")];
    for (const more of opened) more.open = true;
  });
  addEventListener("afterprint", () => { for (const more of opened) more.open = false; });
  const printButton = document.getElementById("print");
  printButton?.removeAttribute("hidden");
  printButton?.addEventListener("click", () => print());
})();
