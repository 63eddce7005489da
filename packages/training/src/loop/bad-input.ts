/** A call that no backend could serve. A plain `RangeError` may be a failed allocation instead. */
export class BadInputError extends RangeError {}
