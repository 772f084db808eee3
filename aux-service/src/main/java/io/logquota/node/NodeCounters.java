package io.logquota.node;

import io.logquota.stream.Counts;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

/** The counts since the service started. Thread-safe. */
final class NodeCounters {
  final AtomicReference<Counts> done = new AtomicReference<>(Counts.ZERO);
  final AtomicLong wouldDrop = new AtomicLong();
  final AtomicLong killed = new AtomicLong();
  final AtomicLong errors = new AtomicLong();
}
