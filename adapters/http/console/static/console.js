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
const busy = new Map();

document.addEventListener("submit", ({ target, submitter }) => {
  // A download, or a jump within the page, never replaces the page.
  const staysHere = submitter?.name === "csv" || target.getAttribute("action")?.startsWith("#");
  if (!submitter || staysHere || busy.has(submitter)) return;
  busy.set(submitter, submitter.textContent);
  submitter.setAttribute("aria-busy", "true");
  submitter.textContent = "Working…";
});

function restoreButtons() {
  for (const [button, words] of busy) {
    button.removeAttribute("aria-busy");
    button.textContent = words;
  }
  busy.clear();
}

for (const name of ["pagehide", "pageshow", "hashchange"]) window.addEventListener(name, restoreButtons);
for (const name of ["navigatesuccess", "navigateerror"]) window.navigation?.addEventListener(name, restoreButtons);
document.addEventListener("keydown", ({ key }) => key === "Escape" && restoreButtons());
