/** Points whose variance is no more than this count as identical, and get no confidence region. */
export const LEAST_VARIANCE = 1e-20;
