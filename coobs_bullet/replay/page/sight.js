// @ts-check
// The outline of a field of view, cut by walls.

const RAY_SPACING_RAD = 0.1;
const CORNER_OFFSET_RAD = 1e-4; // A ray passes on each side of every corner, so that shadows have sharp edges.
const MOST_SHARP_WALLS = 200;

/**
 * @param {Point[][]} walls
 * @param {Point} at
 * @param {number} aim
 * @param {{range: number, minRange: number, halfAngle: number}} sensor
 * @returns {Point[][]} One ring for a wedge. A view all round with a least range has a second ring, which is its hole.
 */
function traceView(walls, [x, y], aim, { range, minRange, halfAngle }) {
  const near = walls.filter(([a, b]) =>
    Math.min(a[0], b[0]) < x + range && Math.max(a[0], b[0]) > x - range &&
    Math.min(a[1], b[1]) < y + range && Math.max(a[1], b[1]) > y - range);
  const count = Math.ceil((2 * halfAngle) / RAY_SPACING_RAD);
  const bearings = Array.from({ length: count + 1 }, (_, ray) => halfAngle * ((2 * ray) / count - 1));
  for (const corner of near.length > MOST_SHARP_WALLS ? [] : near.flat()) {
    const bearing = wrapAngle(Math.atan2(corner[1] - y, corner[0] - x) - aim);
    if (Math.abs(bearing) < halfAngle) bearings.push(bearing - CORNER_OFFSET_RAD, bearing + CORNER_OFFSET_RAD);
  }
  /** @type {[Point[], Point[]]} */
  const [outer, inner] = [[], []];
  for (const bearing of bearings.sort((a, b) => a - b)) {
    const [dx, dy] = [Math.cos(aim + bearing), Math.sin(aim + bearing)];
    let far = range;
    for (const wall of near) {
      // The ray meets the wall where length · ray = start + share · side.
      const startX = wall[0][0] - x, startY = wall[0][1] - y;
      const sideX = wall[1][0] - wall[0][0], sideY = wall[1][1] - wall[0][1];
      const slant = dx * sideY - dy * sideX;
      const length = (startX * sideY - startY * sideX) / slant;
      const share = (startX * dy - startY * dx) / slant;
      if (length > 0 && length < far && share >= 0 && share <= 1) far = length;
    }
    const least = Math.min(far, minRange);
    outer.push([x + far * dx, y + far * dy]);
    inner.push([x + least * dx, y + least * dy]);
  }
  if (halfAngle < Math.PI) return [[...outer, ...inner.reverse()]];
  return minRange ? [outer, inner] : [outer];
}
