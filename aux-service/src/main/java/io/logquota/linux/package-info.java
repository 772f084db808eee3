/** The Linux system calls that the engine needs, and descriptors that close. */
package io.logquota.linux;
