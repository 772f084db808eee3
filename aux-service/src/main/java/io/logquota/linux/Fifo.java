package io.logquota.linux;

/** One end of a named pipe. No call waits. */
public final class Fifo extends Descriptor {
  Fifo(Kernel kernel, int number) {
    super(kernel, number);
  }

  /** Returns the count of bytes read, which is 0 if there are none now. */
  public int read(byte[] into) throws SystemCallException {
    return transfer(into, into.length, false);
  }

  /**
   * Whether some process has the other end open, or has left bytes in the pipe. This takes one of
   * those bytes out.
   */
  public boolean probeForWriter() throws SystemCallException {
    try {
      return kernel.transfer(number(), new byte[1], 1, false) > 0;
    } catch (SystemCallException e) {
      if (e.is(Errno.EAGAIN, Errno.EINTR)) {
        return true;
      }
      throw e;
    }
  }

  /** Returns how many of the first {@code count} bytes the pipe took. */
  public int write(byte[] bytes, int count) throws SystemCallException {
    return transfer(bytes, count, true);
  }

  private int transfer(byte[] bytes, int count, boolean out) throws SystemCallException {
    try {
      return kernel.transfer(number(), bytes, count, out);
    } catch (SystemCallException e) {
      if (e.is(Errno.EAGAIN, Errno.EINTR)) {
        return 0;
      }
      throw e;
    }
  }
}
