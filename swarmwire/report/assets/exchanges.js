// Turns trace events into the diagram's rows, and pairs each send with what became of it.

function unpackEvents(rows) {
  return rows.map(([time, what, agent, peer, kind, number, text]) => {
    const [sender, receiver] = what === "send" ? [agent, peer] : [peer, agent];
    return { time, what, agent, peer, kind, number, text, sender, receiver };
  });
}

// A row is an event with its `index`. The copies of a broadcast share one row.
// An arrow has the `send` row and the `outcome` row of one copy; either may be unknown.
function arrange(events, failure) {
  const rows = [];
  const arrows = [];
  const sends = new Map();
  const addRow = (event) => rows[rows.push({ ...event, index: rows.length }) - 1];
  let pending = failure && { ...failure, what: "failure", text: failure.label };

  for (const event of events) {
    if (pending && event.time > pending.time) {
      addRow(pending);
      pending = null;
    }
    const { sender, receiver, kind, number } = event;
    const copy = `${sender} ${number} ${receiver}`;
    if (event.what === "send") {
      const last = rows.at(-1);
      const same = last?.what === "send" && last.sender === sender && last.number === number;
      const send = same ? last : addRow({ ...event, receivers: [] });
      send.receivers.push(receiver);
      const arrow = { sender, receiver, kind, send };
      sends.set(copy, arrow);
      arrows.push(arrow);
    } else if (event.peer === null) {
      addRow(event);
    } else {
      const outcome = addRow(event);
      const sent = sends.get(copy);
      if (sent && !sent.outcome) sent.outcome = outcome;
      else arrows.push({ sender, receiver, kind, send: sent?.send, outcome });
    }
  }
  if (pending) addRow(pending);
  return { rows, arrows };
}

function describe(row) {
  if (row.what === "send") {
    const to = row.receivers.length > 3 ? `${row.receivers.length} agents` : row.receivers.join(", ");
    return `${row.agent} sends to ${to}`;
  }
  if (row.what === "deliver") return `${row.agent} reads from ${row.peer}`;
  if (row.what === "drop") return `${row.peer} to ${row.agent} is lost`;
  if (row.what === "log") return `${row.agent} logs`;
  if (row.what === "fault") return `Fault at ${row.agent}`;
  return row.agent === null ? "Failure" : `Failure at ${row.agent}`;
}
