package io.logquota.libc;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * What differs between processors in the kernel's interface.
 *
 * <p>Three calls go by number, because the C libraries of older distributions do not export them.
 */
public enum Architecture {
  X86_64(262, 217, 316, 0x10000, 0x20000),
  AARCH64(79, 61, 276, 0x4000, 0x8000);

  public final long newfstatat;
  public final long getdents64;
  public final long renameat2;
  public final int openDirectory;
  public final int openNoFollow;

  Architecture(
      long newfstatat, long getdents64, long renameat2, int openDirectory, int openNoFollow) {
    this.newfstatat = newfstatat;
    this.getdents64 = getdents64;
    this.renameat2 = renameat2;
    this.openDirectory = openDirectory;
    this.openNoFollow = openNoFollow;
  }

  public static Architecture current() throws IOException {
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

  /** Reads {@code st_mode} from a {@code struct stat}. */
  public int modeIn(ByteBuffer stat) {
    return stat.getInt(this == X86_64 ? 24 : 16);
  }

  /** Reads {@code st_nlink} from a {@code struct stat}. */
  public long linksIn(ByteBuffer stat) {
    return this == X86_64 ? stat.getLong(16) : stat.getInt(20);
  }

  /** Reads {@code st_gid} from a {@code struct stat}. */
  public int groupIn(ByteBuffer stat) {
    return stat.getInt(this == X86_64 ? 32 : 28);
  }

  /** Reads {@code st_uid} from a {@code struct stat}. */
  public int ownerIn(ByteBuffer stat) {
    return stat.getInt(this == X86_64 ? 28 : 24);
  }
}
