const CODES = Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));
const PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
const text = Buffer.alloc(36, '-');

/** The usual text of the 16 bytes from `start`. */
export function formatUuid(bytes: Uint8Array, start: number): string {
  for (let i = 0; i < 16; i++) {
    text[PLACES[i]] = CODES[bytes[start + i] >> 4];
    text[PLACES[i] + 1] = CODES[bytes[start + i] & 15];
  }
  return text.toString('latin1');
}
