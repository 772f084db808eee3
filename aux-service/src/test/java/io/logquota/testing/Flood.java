package io.logquota.testing;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/**
 * A process that writes numbered lines to its standard output: {@code <tag> <first> <count> <bytes
 * per second, 0 for no limit>}. Like a buffered logger, it writes blocks that end in mid-line.
 */
public final class Flood {
  /** The rate of the flood that prompted this project: 100 GB in 40 minutes. */
  public static final long RATE = 42_000_000;

  private static final int BLOCK = 8192;

  private Flood() {}

  public static void main(String[] args) throws IOException {
    try (OutputStream out = new FileOutputStream(FileDescriptor.out)) {
      byte[] block = new byte[BLOCK + Lines.LENGTH];
      long first = Long.parseLong(args[1]);
      long count = Long.parseLong(args[2]);
      Throttle throttle = new Throttle(Long.parseLong(args[3]));
      int filled = 0;
      for (long number = first; number < first + count; number++) {
        Lines.put(args[0].charAt(0), number, block, filled);
        filled += Lines.LENGTH;
        if (filled >= BLOCK) {
          out.write(block, 0, BLOCK);
          filled -= BLOCK;
          System.arraycopy(block, BLOCK, block, 0, filled);
          throttle.wrote(BLOCK);
        }
      }
      out.write(block, 0, filled);
    }
  }

  /** The shell command that runs a flood. */
  public static String command(char tag, long first, long count, long bytesPerSecond) {
    return JavaCommand.of(Flood.class)
        + " "
        + tag
        + " "
        + first
        + " "
        + count
        + " "
        + bytesPerSecond;
  }

  /** A script's line that writes lines tagged {@code o} at the usual {@link #RATE}. */
  public static String flood(long first, long lines) {
    return command('o', first, lines, RATE) + "\n";
  }
}
