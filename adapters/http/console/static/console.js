// Conveniences only: every page works without this file.
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.querySelector("[type=search]").focus();
  }
});

for (const input of document.querySelectorAll("[data-submit]")) {
  const zone = input.closest("label");
  input.addEventListener("change", () => input.form.querySelector("button").click());
  zone.addEventListener("dragover", (event) => event.preventDefault());
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    input.files = event.dataTransfer.files;
    input.form.querySelector("button").click();
  });
}

// A write may take a while. Its key makes a second click harmless, so the button stays usable.
document.addEventListener("submit", ({ submitter }) => {
  if (!submitter || submitter.name === "csv" || submitter.hasAttribute("aria-busy")) return;
  const words = submitter.textContent;
  submitter.setAttribute("aria-busy", "true");
  submitter.textContent = "Working…";
  window.addEventListener("pagehide", () => {
    submitter.removeAttribute("aria-busy");
    submitter.textContent = words;
  }, { once: true });
});
