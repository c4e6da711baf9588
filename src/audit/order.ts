/** What decides an output's turn. Times are in seconds since 1970 UTC, and infinite if it has none. */
export interface Survey {
  path: string;
  start: number;
  end: number;
  hasGain: boolean;
}

/** In seconds: two orbits. Outputs that overlap in an endless chain are cut into groups of this length. */
const LONGEST_GROUP = 11_000;

/**
 * In the order of time, so that little has to be remembered of earlier outputs. Of those that overlap, the first
 * to be read keeps the rays that they share: one with a gain, and then the first named.
 * `horizon` is the earliest start of those that follow.
 */
export function inReadingOrder(surveys: Survey[]): { path: string; horizon: number }[] {
  const ranked = surveys.map((survey, named) => ({ ...survey, named, group: 0 }));
  ranked.sort((one, other) => one.start - other.start || 0);
  let group = { number: 0, start: Number.NEGATIVE_INFINITY, end: Number.NEGATIVE_INFINITY };
  for (const survey of ranked) {
    const { start, end } = survey;
    if (start > group.end + 1 || start > group.start + LONGEST_GROUP)
      group = { number: group.number + 1, start, end };
    group.end = Math.max(group.end, end);
    survey.group = group.number;
  }
  ranked.sort(
    (one, other) =>
      one.group - other.group || Number(other.hasGain) - Number(one.hasGain) || one.named - other.named,
  );
  let horizon = Number.POSITIVE_INFINITY;
  const turns = ranked.reverse().map(({ path, start }) => {
    const turn = { path, horizon };
    horizon = Math.min(horizon, start);
    return turn;
  });
  return turns.reverse();
}
