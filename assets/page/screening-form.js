// The screening page's choices: series or regressions, and the columns of a regression.
(() => {
  const { el } = fsdash;
  const KINDS = { series: "Series: one for each column", regression: "Regressions: one for each key" };
  const flag = (isOn) => (isOn ? "" : null);

  function menu(label, name, choices, chosen) {
    const options = choices.map(([value, text]) => el("option", { value, selected: flag(value === chosen) }, text));
    return el("label", {}, label, el("select", { name, "aria-label": label }, options));
  }

  fsdash.screeningForm = {
    kind(root, chosen, choose) {
      const radio = ([value, text]) =>
        el("label", {}, el("input", { type: "radio", name: "kind", value, onchange: () => choose(value) }), text);
      if (!root.firstChild) root.append(el("fieldset", { "aria-label": "Screen" }, Object.entries(KINDS).map(radio)));
      root.querySelector(`[value=${chosen}]`).checked = true;
    },

    /** `options` overrule the model that the server proposes. */
    model(root, { columns, numeric, model: proposed }, options, submit) {
      const { by, response, predictors } = { ...proposed, ...options };
      const named = (names) => names.map((name) => [name, name]);
      const box = (value) => el("input", { type: "checkbox", value, checked: flag(predictors.includes(value)) });
      const boxes = columns.map(box);
      const form = el(
        "form.screen-controls",
        {},
        menu("Key", "by", [...named(columns), ["", "none: each file is one"]], by ?? ""),
        menu("Response", "response", named(numeric), response),
        el(
          "fieldset",
          {},
          el("legend", {}, "Predictors"),
          boxes.map((each) => el("label", {}, each, each.value)),
        ),
        fsdash.button("Screen", () => {}, { type: "submit" }),
      );
      const read = () => ({
        by: form.elements.by.value || null,
        response: form.elements.response.value,
        predictors: boxes.filter((each) => each.checked && !each.disabled).map(({ value }) => value),
      });
      const hideTaken = () => {
        const { by: key, response: explained } = read();
        for (const each of boxes) {
          each.disabled = [key, explained].includes(each.value);
          each.parentElement.hidden = each.disabled;
        }
      };
      form.addEventListener("change", hideTaken);
      form.addEventListener("submit", (event) => {
        event.preventDefault();
        submit(read());
      });
      hideTaken();
      const refocus = fsdash.holdFocus(root);
      root.replaceChildren(form);
      refocus();
    },
  };
})();
