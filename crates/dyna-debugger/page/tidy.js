// Lays a tree out with each parent centred over its children, and subtrees as close as they fit.

/**
 * `nodes` have `width` and `children`, and parents come before their children, so that nothing
 * recurses. Gives each node `x`, its centre, and `depth`. Returns the width of the whole.
 */
export function tidy(nodes, gap) {
  // An outline is a subtree's left and right edge at each depth, measured from its root.
  const outlines = new Map();
  for (const node of nodes.toReversed()) {
    const outline = [];
    for (const child of node.children) {
      const own = outlines.get(child);
      outlines.delete(child);
      const clearances = own.slice(0, outline.length).map(([left], depth) => outline[depth][1] + gap - left);
      child.x = Math.max(0, ...clearances);
      own.forEach(([left, right], depth) => {
        outline[depth] = [outline[depth]?.[0] ?? left + child.x, right + child.x];
      });
    }
    const middle = (node.children.at(-1)?.x ?? 0) / 2;
    for (const child of node.children) child.x -= middle;
    const below = outline.map(([left, right]) => [left - middle, right - middle]);
    outlines.set(node, [[-node.width / 2, node.width / 2], ...below]);
  }
  const [root] = nodes;
  const outline = outlines.get(root);
  Object.assign(root, { x: -Math.min(...outline.map(([left]) => left)), depth: 0 });
  for (const node of nodes) {
    for (const child of node.children) Object.assign(child, { x: child.x + node.x, depth: node.depth + 1 });
  }
  return root.x + Math.max(...outline.map(([, right]) => right));
}
