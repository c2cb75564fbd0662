// Unpacks what animation.py packed. Every place is a share of its axis, from 0 to 1.

const NOWHERE = 0xffff;

function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

function flags(base64) {
  const bytes = decode(base64);
  return (index) => Boolean(bytes[index >> 3] & (128 >> (index & 7)));
}

// Gives a function from a moment (a frame number, perhaps fractional) to that moment's values.
function series(base64, frameCount) {
  const view = new DataView(decode(base64).buffer);
  const width = view.byteLength / 2 / frameCount;
  const read = (frame, index) => {
    const step = view.getUint16(2 * (frame * width + index), true);
    return step === NOWHERE ? NaN : step / (NOWHERE - 1);
  };
  return (moment) => {
    const before = Math.floor(moment);
    const after = Math.ceil(moment);
    const values = new Float32Array(width);
    for (let index = 0; index < width; index++) {
      const from = read(before, index);
      values[index] = from + (read(after, index) - from) * (moment - before);
    }
    return values;
  };
}

function unpackFrames(data) {
  const count = data.time.length;
  const alive = flags(data.alive);
  return {
    ...data,
    last: count - 1,
    positions: data.positions.map((packed) => series(packed, count)),
    ends: data.ends && series(data.ends, count),
    density: data.density && series(data.density, count),
    boundary: flags(data.boundary),
    alive: (moment, agent) => alive(Math.floor(moment) * data.count + agent),
  };
}
