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

// What was typed in the table of columns is saved on the way to another column, page or search, and goes along
// with the page's other forms.
const targets = document.querySelector("form#targets");
const isEdited = () => [...targets.elements].some((field) =>
  field.type === "checkbox" ? field.checked !== field.defaultChecked
    : field.options ? field.selectedIndex !== Math.max([...field.options].findIndex((one) => one.defaultSelected), 0)
      : field.type === "text" && field.value !== field.defaultValue);

function saveAndGo(event, query, hash) {
  event.preventDefault();
  targets.action = Object.assign(new URL(targets.action), { search: query, hash });
  targets.submit();
}

if (targets) {
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='?']");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey) && isEdited()) saveAndGo(event, link.search, link.hash);
  });
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (form === targets || !isEdited()) return;
    if (form.matches(".searching")) saveAndGo(event, new URLSearchParams(new FormData(form)).toString(), "#targets");
    else if (form.elements.seen) {
      for (const [name, value] of new FormData(targets)) {
        if (!form.elements[name]) form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
      }
    }
  });
}

// Sending a large file takes a while, and a second press would send it again.
document.addEventListener("submit", ({ submitter }) => {
  if (submitter?.dataset.busy) Object.assign(submitter, { disabled: true, value: submitter.textContent, textContent: submitter.dataset.busy });
});
window.addEventListener("pageshow", () => {
  for (const button of document.querySelectorAll("[data-busy]:disabled")) Object.assign(button, { disabled: false, textContent: button.value });
});

// The admin theme would write a chosen file's name into a text field, which only its own widget has.
for (const field of document.querySelectorAll("[data-most-megabytes]")) field.hasChangeListener = true;
