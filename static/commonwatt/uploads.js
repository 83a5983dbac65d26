// The web server cuts off a request past its limit, so too much is refused before it is sent.
document.addEventListener("change", ({ target }) => {
  if (!target.matches("[data-most-megabytes]")) return;
  const { mostMegabytes, mostFiles } = target.dataset;
  const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
  target.setCustomValidity(
    bytes > mostMegabytes * 1e6 ? `That is more than ${mostMegabytes} MB.`
      : target.files.length > mostFiles ? `That is more than ${mostFiles} files.` : "",
  );
  target.reportValidity();
});

// What a column can go to depends on what it holds.
document.addEventListener("focusin", ({ target }) => {
  if (!target.matches("[data-names-by]")) return;
  const use = target.form.elements[target.dataset.namesBy].value;
  target.setAttribute("list", `names-of-${{ device: "devices", price: "series", series: "series" }[use] ?? "microgrids"}`);
});

// Sending a large file takes a while, and a second press would send it again.
document.addEventListener("submit", ({ submitter }) => {
  if (submitter?.dataset.busy) Object.assign(submitter, { disabled: true, value: submitter.textContent, textContent: submitter.dataset.busy });
});
window.addEventListener("pageshow", () => {
  for (const button of document.querySelectorAll("[data-busy]:disabled")) Object.assign(button, { disabled: false, textContent: button.value });
});

// The admin theme would write a chosen file's name into a text field, which only its own widget has.
for (const field of document.querySelectorAll("[data-most-megabytes]")) field.hasChangeListener = true;
