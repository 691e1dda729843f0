// @ts-check
// The marks of the chosen alarm, drawn over the map.

/** @type {Record<Alarm["lines"][0]["kind"], Paint>} */
const EVIDENCE_LINES = {
  sight: { stroke: GOOD, width: 2 },
  missed: { stroke: DANGER, width: 2, dash: [4, 3] },
  trespass: { stroke: DANGER, width: 2.5 },
};

/** @param {Scene} scene @param {Alarm} alarm */
function drawEvidence(scene, alarm) {
  const { run, pen } = scene;
  const radius = getRobotRadius(scene, alarm.involved[0] ?? 0);
  if (alarm.reach) pen.drawEllipse(alarm.reach, getReachPaint(run, DANGER));
  for (const { points, kind } of alarm.lines) pen.drawLines([points], EVIDENCE_LINES[kind]);
  for (const { at, kind, label } of alarm.points) {
    if (kind === "earlier") pen.drawDisc(at, 2, { fill: GOOD });
    if (kind === "sighting") pen.drawDisc(at, 4.5, { fill: GOOD, stroke: "white", width: 1.5 });
    if (kind === "trespass") pen.drawDisc(at, 5, { fill: DANGER, stroke: "white", width: 1.5 });
    if (kind === "claim") pen.drawDisc(at, 4.5, { fill: "white", stroke: DANGER, width: 2 });
    if (label) pen.addLabel(at, label, kind === "sighting" ? GOOD : DANGER, kind === "claim" ? radius + 7 : 7, 3);
  }
}
