// A stem for each unit's residual, at the step that the slider is on.
fsdash.layers.residuals = class extends fsdash.layers.points {
  followsStep = true;
  symbol = "stem";
  size = 2;
  search = fsdash.units.search;

  constructor(fields) {
    super(fields);
    this.takeStep();
  }

  takeStep() {
    const { steps, residuals } = this.search;
    const row = fsdash.units.step?.row ?? steps.length - 1;
    this.m = steps[row];
    this.y = residuals.subarray(row * this.x.length, (row + 1) * this.x.length);
  }

  /** The scale is the same at every step, so a stem that would leave it ends at its edge. */
  height(i) {
    const { top, height } = this.frame;
    return Math.min(Math.max(super.height(i), top), top + height);
  }

  draw(context) {
    this.takeStep();
    const outside = fsdash.units.step?.outside ?? [];
    const flagged = fsdash.selection.maskOf(this.flagged);
    const stems = (test, color) => this.marks(context, this.places(test), fsdash.color(color), this.size);
    stems((i) => outside[i + 1], "var(--member)");
    stems((i) => !outside[i + 1], "var(--crowd)");
    stems((i) => flagged[i + 1], "var(--event)");
  }

  /** In a crowd, the paler stems say enough. */
  hollow(context, places) {
    if (places.length < this.frame.width / 4) super.hollow(context, places);
  }

  annotate(context) {
    const { left, top } = this.frame;
    this.write(context, `m = ${fsdash.number(this.m)}`, left + 4, top - 4, "var(--muted)");
  }
};
