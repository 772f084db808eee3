package io.logquota.stream;

/** What a {@link LookLoop} looks at. Only one thread at a time uses it. */
interface LookTarget extends AutoCloseable {
  /** Does a bounded amount of work, and leaves in {@code look} what is known of the next one. */
  void look(Look look);

  @Override
  void close();
}
