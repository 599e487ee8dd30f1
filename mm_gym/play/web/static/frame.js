// The state of the frame around the views.
import { lastAddressOfFormat1 } from "./format_1.js";
import { change, recall } from "./store.js";

/**
 * @typedef {object} Frame
 * @property {string} lastAddress The view and the board that were opened last.
 * @property {{colors: string, pegs: string, rules: string} | null} form A board in the making.
 * @property {string | null} wanted A board that was chosen, and waits for its description.
 */

/** @returns {Frame} */
const start = () => ({ lastAddress: lastAddressOfFormat1(), form: null, wanted: null });

export const recallFrame = () => recall("frame", start);

/** @param {(frame: Frame) => void} event */
export const changeFrame = (event) => change("frame", start, event);
