// A short port to JavaScript, as a fitter: the exact fit with a floor alone, on up to 100 knots.
// It is the dual active-set method of active_set.c, with dense algebra. Run it with Node.js.
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const plus = (a, factor, b) => a.map((value, i) => value + factor * b[i]);
const bsplines = (u, v = 1 - u) =>
  [v ** 3, 4 - 3 * u * u * (1 + v), 4 - 3 * v * v * (1 + u), u ** 3].map((b) => b / 6);

// Solve Rᵀz = b, and Rz = b, for an upper triangle R.
const forward = (R, b, z = []) => {
  R.forEach((row, i) => z.push((b[i] - dot(z, R.map((other) => other[i]))) / row[i]));
  return z;
};
const back = (R, b, z = R.map(() => 0)) => {
  for (let i = R.length - 1; i >= 0; i--) z[i] = (b[i] - dot(z, R[i])) / R[i][i];
  return z;
};

function fit({ x, y, weights, t, lam, penalty_weights: omega, floor }) {
  const n = t.length - 4, zeros = (size) => Array(size).fill(0);
  const row = (first, entries) => zeros(n).map((_, j) => entries[j - first] ?? 0);
  const R = zeros(n).map(() => zeros(n + 1)); // [R z]: the loss is ‖Rα − z‖²
  const add = (first, entries, target, weight) => {
    let rest = [...row(first, entries), target].map((value) => value * Math.sqrt(weight));
    for (let j = first; j < n; j++) {
      if (!rest[j]) continue;
      const length = Math.hypot(R[j][j], rest[j]), c = R[j][j] / length, s = rest[j] / length;
      [R[j], rest] = [R[j].map((r, k) => c * r + s * rest[k]), rest.map((r, k) => c * r - s * R[j][k])];
    }
  };
  const origin = Math.min(...y), height = Math.max(...y, floor ?? origin) - origin || 1;
  x.forEach((place, i) => {
    const s = ((n - 3) * (place - t[3])) / (t[n] - t[3]), first = Math.min(Math.floor(s), n - 4);
    add(first, bsplines(s - first), (y[i] - origin) / height, weights?.[i] ?? 1);
  });
  for (let j = 0; j < n - 2; j++) add(j, [1, -2, 1], 0, lam * (omega?.[j] ?? 1) + 1e-20);

  let alpha = back(R, R.map((r) => r[n])), active = [];
  for (let step = 0; step < 20000; step++) {
    // The lowest point of the curve is at an end of a piece, or where its slope is 0.
    let cut, lowest = floor === null ? -Infinity : (floor - origin) / height - 1e-12;
    for (let i = 0; i < n - 3; i++) {
      const [a, b, c, d] = alpha.slice(i), c1 = c - a, c2 = a - 2 * b + c, c3 = d - a + 3 * (b - c);
      const root = Math.sqrt(c2 * c2 - c1 * c3);
      for (const u of [0, 1, c2 > 0 ? -c1 / (c2 + root) : (root - c2) / c3]) {
        const value = dot(bsplines(u), [a, b, c, d]);
        if (u >= 0 && u <= 1 && value < lowest) [cut, lowest] = [row(i, bsplines(u)), value];
      }
    }
    if (!cut) return { coefficients: alpha.map((value) => origin + height * value) };
    // Raise that point to the floor. An active cut whose multiplier reaches 0 on the way is dropped.
    const added = { normal: forward(R, cut), mu: 0 };
    while (!active.includes(added)) {
      const Q = [], U = active.map(() => []);
      let z, along;
      for (const { normal } of [...active, added]) {
        [z, along] = [normal, zeros(Q.length)];
        for (let twice = 0; twice < 2; twice++)
          Q.forEach((q, j) => ((along[j] += dot(q, z)), (z = plus(z, -dot(q, z), q))));
        U.forEach((u, j) => u.push(along[j] ?? (j === Q.length ? Math.hypot(...z) : 0)));
        Q.push(z.map((value) => value / Math.hypot(...z)));
      }
      const r = back(U, along), limits = active.map(({ mu }, j) => (r[j] > 0 ? mu / r[j] : Infinity));
      const whole = ((floor - origin) / height - dot(cut, alpha)) / dot(z, z);
      const length = Math.min(whole, ...limits);
      alpha = plus(alpha, length, back(R, z));
      active.forEach((one, j) => (one.mu -= length * r[j]));
      added.mu += length;
      if (length < whole) active.splice(limits.indexOf(length), 1);
      else active.push(added);
    }
  }
  return { status: "iteration_limit" };
}

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const p = JSON.parse(line), gaps = p.t.slice(1).map((knot, j) => knot - p.t[j]);
  const isEven = Math.max(...gaps) - Math.min(...gaps) <= 2e-15 * Math.max(...p.t.map(Math.abs));
  const isPlain = p.ceiling === null && p.area === null && !p.shape.length && !p.through.length;
  const can = isEven && isPlain && !p.periodic && p.penalty_order === 2 && p.t.length <= 108;
  const declined = { status: "unsupported", message: "it has a floor alone, on up to 100 even knots" };
  console.log(JSON.stringify(can ? fit(p) : declined));
});
