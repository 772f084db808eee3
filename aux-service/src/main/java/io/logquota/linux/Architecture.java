package io.logquota.linux;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * What differs between processors in the kernel's interface.
 *
 * <p>Three calls go by number, because the C libraries of older distributions do not export them.
 */
enum Architecture {
  X86_64(262, 217, 316, 0x10000, 0x20000),
  AARCH64(79, 61, 276, 0x4000, 0x8000);

  final long newfstatat;
  final long getdents64;
  final long renameat2;
  final int openDirectory;
  final int openNoFollow;

  Architecture(
      long newfstatat, long getdents64, long renameat2, int openDirectory, int openNoFollow) {
    this.newfstatat = newfstatat;
    this.getdents64 = getdents64;
    this.renameat2 = renameat2;
    this.openDirectory = openDirectory;
    this.openNoFollow = openNoFollow;
  }

  static Architecture current() throws IOException {
    String system = System.getProperty("os.name") + " " + System.getProperty("os.arch");
    switch (system) {
      case "Linux amd64":
        return X86_64;
      case "Linux aarch64":
        return AARCH64;
      default:
        throw new IOException("it needs Linux on x86-64 or AArch64, and this is " + system);
    }
  }

  /** Reads a {@code struct stat}. */
  FileStatus status(ByteBuffer struct) {
    return this == X86_64
        ? new FileStatus(struct, struct.getInt(24), struct.getLong(16), struct.getInt(28))
        : new FileStatus(struct, struct.getInt(16), struct.getInt(20), struct.getInt(24));
  }
}
