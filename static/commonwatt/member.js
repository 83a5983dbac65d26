// Choosing a date shows what is stored for it, in each field that the member hasn't just typed into.
const dayForm = document.getElementById("day");
const storedDays = JSON.parse(document.getElementById("stored-days").textContent);
// A form that comes back refused still holds what was typed.
const typedInto = new Set(document.querySelector("a[href='#day']") ? [...dayForm.elements].filter((field) => field.type === "text" && field.value) : []);

dayForm.addEventListener("input", ({ target }) => typedInto.add(target));

dayForm.elements["day-date"].addEventListener("change", ({ target: date }) => {
  dayForm.elements["initial-day-date"].value = date.value;
  for (const field of dayForm.querySelectorAll("[name^=day-]:not([type=date])")) {
    const stored = storedDays[date.value]?.[field.name.slice("day-".length)] ?? "";
    dayForm.elements[`initial-${field.name}`].value = stored;
    if (!typedInto.has(field)) field[field.type === "checkbox" ? "checked" : "value"] = stored;
  }
});
