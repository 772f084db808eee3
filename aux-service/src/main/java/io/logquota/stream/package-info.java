/**
 * The engine and the meter: what runs looks, and the steps of each. Neither knows anything of
 * Hadoop, so they can run in any process.
 *
 * <p>{@link io.logquota.stream.LocalEngine} changes logs, and {@link io.logquota.stream.Meter} only
 * reads them. {@code CappedContainer.look} is the engine's table of contents.
 */
package io.logquota.stream;
