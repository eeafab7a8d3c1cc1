// Conveniences only: every page works without this file.
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.querySelector("[type=search]").focus();
  }
});

for (const input of document.querySelectorAll("[data-submit]")) {
  const zone = input.closest("label");
  input.addEventListener("change", () => input.form.requestSubmit());
  zone.addEventListener("dragover", (event) => event.preventDefault());
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    input.files = event.dataTransfer.files;
    input.form.requestSubmit();
  });
}
