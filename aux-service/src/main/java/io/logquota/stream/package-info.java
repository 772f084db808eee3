/**
 * The engine. It knows folders and files, and nothing of Hadoop, so it can run in any process.
 *
 * <p>{@link io.logquota.stream.LocalEngine} gives each container a <em>look</em> whenever one is
 * due. A look measures, decides, acts and reports, and only one look at a container runs at a time.
 * Classes that do not say otherwise belong to one container and are used only within its looks.
 *
 * <p>Every step is ordered so that the process may die after any system call. {@code
 * LogStream.recover} continues from whatever is on the disk, after a crash and after an error
 * alike.
 */
package io.logquota.stream;
