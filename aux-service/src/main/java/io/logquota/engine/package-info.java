/**
 * Internal, and free to change: the engine, which holds containers' logs to their limits. So are
 * all packages below this one. Programs use {@code io.logquota.stream} instead.
 *
 * <p>The engine knows folders and files, and nothing of Hadoop, so it can run in any process. It
 * gives each container a <em>look</em> whenever one is due. A look measures, decides, acts and
 * reports, and only one look at a container runs at a time. Classes that do not say otherwise
 * belong to one container and are used only within its looks.
 */
package io.logquota.engine;
