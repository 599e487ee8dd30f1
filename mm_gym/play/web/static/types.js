// The types that several modules share. Only the type checker reads this file.

/**
 * One color of a board.
 * @typedef {object} Color
 * @property {string} symbol How requests, links and stored games write the color.
 * @property {string} label What its pegs show: the symbol, or the person's own name for it.
 * @property {string} key The key that types it, or "" if there is none.
 * @property {string} name
 * @property {string} fill
 * @property {string} ink
 */

/**
 * A board as the server describes it.
 * @typedef {object} BoardDescription
 * @property {string} name Such as "6x4".
 * @property {string} description The same in words.
 * @property {string} codes How many codes there are, as text.
 * @property {string} rules The letters n (no repeats), z (no leading zero) and b (black pegs only).
 * @property {number} pegs
 * @property {number} turns
 * @property {boolean} whites
 * @property {Color[]} colors
 */

/** @typedef {Record<string, string>} Fields The fields of an address. */
/** @typedef {BoardDescription & {fields: Fields}} Board Its `fields` name it in a request. */
/** @typedef {[guess: string, black: number, white: number]} Row */
/** @typedef {Node | string | number | boolean | null | undefined | Content[]} Content */

/**
 * The one value that holds all that was entered in a view. It has a position for the person's own
 * work on each board, and one for each link on which they have worked.
 * @template Position, Rest
 * @typedef {Rest & {positions: Record<string, Position>}} State
 */

/**
 * What a view is drawn from.
 * @template Position, Rest
 * @typedef {object} Screen
 * @property {Board} board
 * @property {State<Position, Rest>} state
 * @property {string} key The key of `position` in `state.positions`.
 * @property {Position} position
 * @property {boolean} isLinked The position came from a link, and is not the person's own.
 * @property {(event: (position: Position, state: State<Position, Rest>) => void) => void} change
 *   Let an event alter the state, which is then stored and drawn.
 */

/**
 * @template Position, Rest
 * @typedef {object} View
 * @property {() => State<Position, Rest>} start The state before any has been stored.
 * @property {(fields: Fields, board: Board) => Position} positionOf Read a link's fields, which
 *   may throw a `DamagedLink`. With no fields, return a fresh position.
 * @property {(screen: Omit<Screen<Position, Rest>, "change" | "key">) => Fields} fieldsOf
 *   Return the fields of a link to the position.
 * @property {(screen: Screen<Position, Rest>) => void} [settle] Send the requests that wait in
 *   the state, and take in the answers that have come.
 * @property {(screen: Screen<Position, Rest>) => Content} draw
 */

export {};
