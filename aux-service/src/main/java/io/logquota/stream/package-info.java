/**
 * The supported way to run the engine and the meter. Neither knows anything of Hadoop, so they can
 * run in any process.
 *
 * <p>{@link io.logquota.stream.LocalEngine} changes logs, through the internal packages under
 * {@code io.logquota.engine}. {@link io.logquota.stream.Meter} only reads them.
 */
package io.logquota.stream;
