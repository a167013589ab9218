export interface Listener<Event> {
  onEvent(event: Event): void;
  /** Events were lost. Called once the queue is empty and they flow again: read all state anew. */
  onOverflow(): void;
}

/** Keeps the event loop alive until it is closed. */
export interface Subscription {
  /** Delivers the events that are queued now, without waiting for the event loop. */
  drain(): void;
  close(): void;
}

/** Turns a listener for events into one for what they are made from. Undefined is no event. */
export function translate<Source, Event>(
  toEvent: (source: Source) => Event | undefined,
  listener: Listener<Event>,
): Listener<Source> {
  return {
    onEvent(source) {
      const event = toEvent(source);
      if (event !== undefined) listener.onEvent(event);
    },
    onOverflow: () => listener.onOverflow(),
  };
}
