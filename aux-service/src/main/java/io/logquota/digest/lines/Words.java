package io.logquota.digest.lines;

/**
 * Tests eight bytes at a time. A <em>word</em> has the first of them in its lowest bits, and a
 * <em>mask</em> has the high bit of each byte that passed.
 */
final class Words {
  static final long ONES = 0x0101010101010101L;
  static final long HIGH = 0x8080808080808080L;
  private static final long LOW = ~HIGH;

  private Words() {}

  static long digits(long word) {
    long ascii = word & LOW;
    return (ascii + (0x80 - '0') * ONES) & ~(ascii + (0x7f - '9') * ONES) & ~word & HIGH;
  }

  static long capitals(long word) {
    long ascii = word & LOW;
    return (ascii + (0x80 - 'A') * ONES) & ~(ascii + (0x7f - 'Z') * ONES) & ~word & HIGH;
  }

  /** The index of the first byte in a mask that is not empty. */
  static int first(long mask) {
    return (int) ((((mask & -mask) >>> 7) * 0x0001020304050607L) >>> 56);
  }

  /** All bits of so many bytes, from one to eight. */
  static long bits(int bytes) {
    return -1L >>> (Long.SIZE - bytes * Byte.SIZE);
  }

  /** The word of up to eight ASCII characters. */
  static long of(String text) {
    long word = 0;
    for (int i = text.length() - 1; i >= 0; i--) {
      word = word << Byte.SIZE | text.charAt(i);
    }
    return word;
  }
}
