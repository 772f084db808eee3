package io.logquota.linux;

/** An open descriptor. Not thread-safe. Closing it twice is harmless, and using it then fails. */
public abstract class Descriptor implements AutoCloseable {
  private static final int CLOSED = -1;

  final Kernel kernel;
  private int number;

  Descriptor(Kernel kernel, int number) {
    this.kernel = kernel;
    this.number = number;
  }

  /** The kernel reuses numbers, so a stale one could name any file of the NodeManager. */
  final int number() {
    if (number == CLOSED) {
      throw new IllegalStateException("the descriptor is closed");
    }
    return number;
  }

  /** A path to this very inode, whatever has become of its name. */
  final FilePath selfPath() {
    return FilePath.ofRaw("/proc/self/fd/" + number());
  }

  /** The absolute path as the kernel reports it, with links resolved. */
  public final FilePath realPath() throws SystemCallException {
    return kernel.readLink(Kernel.NO_DIRECTORY, selfPath());
  }

  public final FileStatus status() throws SystemCallException {
    return kernel.status(number(), FilePath.EMPTY);
  }

  @Override
  public void close() throws SystemCallException {
    if (number != CLOSED) {
      int closing = number;
      number = CLOSED;
      kernel.close(closing);
    }
  }
}
