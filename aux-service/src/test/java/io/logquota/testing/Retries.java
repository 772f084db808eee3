package io.logquota.testing;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.ConnectException;

/**
 * A process whose log is the usual flood: ordinary lines, one exception, and then retries without
 * end. It takes {@code <ordinary lines> <retries> <bytes per second, 0 for no limit>}. All lines
 * but the exception's have 100 bytes.
 */
public final class Retries {
  public static final int LENGTH = 100;

  private static final String ORDINARY =
      "2026-03-14 02:00:00,000 INFO  [main] Importer: stored the orders of batch 000000000 in the"
          + " database";
  private static final String RETRY =
      "2026-03-14 02:00:00,000 ERROR [main] Importer: attempt 000000000 failed, and is repeated"
          + " right away";

  private Retries() {}

  public static void main(String[] args) throws IOException {
    Throttle throttle = new Throttle(Long.parseLong(args[2]));
    try (PrintStream out =
        new PrintStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)))) {
      write(ORDINARY, 0, Long.parseLong(args[0]), out, throttle);
      try {
        openBatch();
      } catch (IOException e) {
        e.printStackTrace(out);
      }
      write(RETRY, 0, Long.parseLong(args[1]), out, throttle);
    }
  }

  private static void openBatch() throws IOException {
    try {
      connect();
    } catch (ConnectException e) {
      throw new IOException("Cannot open /orders/batch-100000", e);
    }
  }

  private static void connect() throws ConnectException {
    throw new ConnectException("Connection refused: db7.example.com:5432");
  }

  private static void write(
      String form, long first, long count, OutputStream out, Throttle throttle) throws IOException {
    byte[] line = (form + "\n").getBytes(US_ASCII);
    int numberEnd = form.indexOf("000000000") + 9;
    for (long number = first; number < first + count; number++) {
      put(number + 1, line, numberEnd, 9);
      put(number / 420 % 1000, line, 23, 3);
      put(number / 420_000 % 60, line, 19, 2);
      out.write(line);
      if (number % 64 == 0) {
        throttle.wrote(64L * LENGTH);
      }
    }
  }

  private static void put(long number, byte[] line, int end, int digits) {
    long rest = number;
    for (int at = end - 1; at >= end - digits; at--, rest /= 10) {
      line[at] = (byte) ('0' + rest % 10);
    }
  }

  public static byte[] ordinary(long first, int count) throws IOException {
    return lines(ORDINARY, first, count);
  }

  public static byte[] retries(long first, int count) throws IOException {
    return lines(RETRY, first, count);
  }

  private static byte[] lines(String form, long first, int count) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    write(form, first, count, out, new Throttle(0));
    return out.toByteArray();
  }

  /** The shell command that runs it. */
  public static String command(long ordinary, long retries, long bytesPerSecond) {
    return JavaCommand.of(Retries.class) + " " + ordinary + " " + retries + " " + bytesPerSecond;
  }
}
