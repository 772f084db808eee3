package io.logquota.testing;

import static io.logquota.policy.ByteSizes.MIB;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A file system of a test's own. Needs root; the test is skipped otherwise. */
public final class Mount implements AutoCloseable {
  private static final Path MEMORY = Path.of("/dev/shm");

  private final Path point;

  private Mount(Path point) {
    this.point = point;
  }

  /** A loop mount of {@code ext4} or {@code xfs}, with no blocks reserved for root. */
  public static Mount loop(Path point, String type, int mebibytes) throws IOException {
    return mount(point, loopCommand(Path.of(point + ".img"), type, mebibytes));
  }

  /**
   * A loop mount whose image lies in memory, where there is room. An image on a disk stalls
   * whenever that disk does, and a test of a peak would then measure the machine's other work.
   */
  public static Mount steadyLoop(Path point, String type, int mebibytes) throws IOException {
    if (MEMORY.toFile().getUsableSpace() < 2 * mebibytes * MIB) {
      return loop(point, type, mebibytes);
    }
    Path image = Files.createTempFile(MEMORY, "log-quota", ".img");
    try {
      return mount(point, loopCommand(image, type, mebibytes));
    } finally {
      Files.delete(image);
    }
  }

  private static String loopCommand(Path file, String type, int mebibytes) {
    String image = JavaCommand.quote(file);
    String options = type.equals("ext4") ? "-m 0 -b 4096" : "";
    return "truncate -s %dM %s; mkfs.%s -q %s %s; mount -o loop %s"
        .formatted(mebibytes, image, type, options, image, image);
  }

  /** A file system in memory, such as {@code tmpfs} with the option {@code noexec}. */
  public static Mount memory(Path point, String type, String options) throws IOException {
    return mount(point, "mount -t %s -o %s none".formatted(type, options));
  }

  /**
   * A file system on which every call hangs until it is closed: FUSE, with a server that never
   * answers.
   */
  public static AutoCloseable hanging(Path point) throws IOException {
    assumeTrue(
        DiskUse.KERNEL.user() == 0 && Files.exists(Path.of("/dev/fuse")),
        "mounting FUSE needs root and /dev/fuse");
    Process server =
        new ProcessBuilder(
                "bash",
                "-ec",
                "exec 3<>/dev/fuse; mount -i -t fuse -o fd=3,rootmode=40000,user_id=0,group_id=0"
                    + " none \"$0\"; echo; read",
                point.toString())
            .start();
    assumeTrue(server.getInputStream().read() >= 0, "FUSE cannot be mounted here");
    return () -> {
      Shell.kill(server);
      Shell.run(point.getParent(), "umount -lc " + JavaCommand.quote(point));
    };
  }

  private static Mount mount(Path point, String command) throws IOException {
    assumeTrue(DiskUse.KERNEL.user() == 0, "mounting a file system needs root");
    Files.createDirectories(point);
    Shell.run(point.getParent(), command + " " + JavaCommand.quote(point));
    return new Mount(point);
  }

  public Path path() {
    return point;
  }

  /**
   * Cuts the power of a {@link #loop} mount: what has not been written out is lost. The journal is
   * committed first, as it is every few seconds. Every descriptor on it must then be closed.
   */
  public void cutPower() throws IOException {
    Shell.run(point.getParent(), "xfs_io -x -c 'shutdown -f' " + JavaCommand.quote(point));
  }

  /** Mounts a {@link #loop} image again after {@link #cutPower}. */
  public void reboot() throws IOException {
    String quoted = JavaCommand.quote(point);
    Shell.run(
        point.getParent(), "umount %s; mount -o loop %s.img %s".formatted(quoted, quoted, quoted));
  }

  public void remount(String options) throws IOException {
    Shell.run(point.getParent(), "mount -o remount," + options + " " + JavaCommand.quote(point));
  }

  @Override
  public void close() throws IOException {
    Shell.run(point.getParent(), "umount -l " + JavaCommand.quote(point));
  }
}
