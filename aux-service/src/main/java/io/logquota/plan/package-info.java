/**
 * The engine's decisions: sizes and times go in, and drops, shares and the next look's time come
 * out. Nothing here touches a disk, a clock or a thread.
 */
package io.logquota.plan;
