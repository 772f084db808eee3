package io.logquota.helper;

import static com.google.common.collect.ImmutableList.toImmutableList;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.primitives.Longs;
import io.logquota.linux.Directory;
import io.logquota.linux.Errno;
import io.logquota.linux.Fifo;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.linux.SystemCallException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The folder for one run of a helper. It belongs to the NodeManager, and stands in for the local
 * and log-dirs whose contents the executor would otherwise re-own.
 *
 * <pre>
 * private/     the user's name, the process id, the first orders and the pipe for replies;
 *              also the working folder of a helper that needs no executor
 * jars/        the helper's class path
 * usercache/   in which the executor makes the helper's working folder
 * logs/        in which it makes a log folder that is not used
 * </pre>
 *
 * <p>A NodeManager ends the helpers of earlier releases by their {@code user}, {@code pid} and
 * {@code replies}, so those files must stay as they are.
 */
final class HelperHome {
  /** The application for which the executor is told that it starts a localizer. */
  static final String APPLICATION = "application_0_0000";

  private static final String REPLIES = "replies";

  final Path root;
  private final Kernel kernel;

  HelperHome(Kernel kernel, Path root) {
    this.kernel = kernel;
    this.root = root;
  }

  /** Makes the folders and files. The user is empty for a helper that needs no executor. */
  void make(String user) throws IOException {
    for (Path folder :
        ImmutableList.of(
            requireNonNull(root.getParent()), root, root.resolve("usercache"), logs(), jars())) {
      Files.setPosixFilePermissions(
          Files.createDirectories(folder), PosixFilePermissions.fromString("rwxr-xr-x"));
    }
    Files.setPosixFilePermissions(
        Files.createDirectory(ownFolder()), PosixFilePermissions.fromString("rwx------"));
    Files.write(own("user"), user.getBytes(UTF_8));
    Files.createFile(token());
    try (Directory folder = open(ownFolder())) {
      folder.makeFifo(FilePath.of(REPLIES));
    }
  }

  private Path own(String name) {
    return root.resolve("private").resolve(name);
  }

  Path ownFolder() {
    return own("");
  }

  Path jars() {
    return root.resolve("jars");
  }

  /** Empty if the helper runs as the NodeManager's own user. */
  String user() {
    return read(own("user"));
  }

  Path pidFile() {
    return own("pid");
  }

  /** The executor copies this file to the working folder. */
  Path token() {
    return own(HelperMain.FIRST_ORDERS);
  }

  /** Leaves orders for the case that the NodeManager is gone before the helper has started. */
  void leaveFirstOrders(String lines) throws IOException {
    Files.move(
        Files.write(own("next"), lines.getBytes(UTF_8)), token(), StandardCopyOption.ATOMIC_MOVE);
  }

  Path replies() {
    return own(REPLIES);
  }

  Path logs() {
    return root.resolve("logs");
  }

  private Directory open(Path folder) throws IOException {
    return Directory.open(kernel, FilePath.of(folder.toString()));
  }

  private Fifo openOwnPipe(String name, Kernel.Access access) throws IOException {
    try (Directory folder = open(ownFolder())) {
      return folder.openFifo(FilePath.of(name), kernel.user(), access);
    }
  }

  Fifo openReplies() throws IOException {
    return openOwnPipe(REPLIES, Kernel.Access.READ);
  }

  /** Everything below {@code usercache/<user>} is the user's, so no link there is followed. */
  Fifo openOrders() throws IOException {
    String user = user();
    if (user.isEmpty()) {
      return openOwnPipe(HelperMain.ORDERS, Kernel.Access.WRITE);
    }
    try (Directory cache = open(root.resolve("usercache"));
        Directory theirs = cache.find(FilePath.of(user));
        Directory working =
            theirs == null ? null : theirs.find(FilePath.of("appcache/" + APPLICATION))) {
      if (theirs == null || working == null) {
        throw new IOException("its working folder is missing");
      }
      return working.openFifo(
          FilePath.of(HelperMain.ORDERS), theirs.status().owner(), Kernel.Access.WRITE);
    }
  }

  /**
   * Returns whether the helper still holds its pipe for replies open, which works even where {@code
   * /proc} hides the process. The probe takes a byte out of the pipe, so no NodeManager may be
   * reading the replies.
   */
  boolean probeRunning() throws IOException {
    if (!Files.exists(replies(), LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    try (Fifo pipe = openReplies()) {
      return pipe.probeForWriter();
    }
  }

  /**
   * Returns whether the helper runs while no NodeManager reads its replies. Only if none does is a
   * byte taken out of the pipe.
   */
  boolean probeUnattended() throws IOException {
    try {
      openOwnPipe(REPLIES, Kernel.Access.WRITE).close();
      return false;
    } catch (SystemCallException e) {
      if (!e.is(Errno.ENXIO)) {
        throw e;
      }
      return probeRunning();
    }
  }

  /** Null if the helper has not got as far as recording it. */
  @Nullable Long pid() {
    return Longs.tryParse(read(pidFile()));
  }

  /** The folders that the executor has made for the user, and that only it can delete. */
  List<Path> usersFolders() {
    String user = user();
    return Stream.of(root.resolve("usercache").resolve(user), logs().resolve(APPLICATION))
        .filter(folder -> !user.isEmpty() && Files.exists(folder, LinkOption.NOFOLLOW_LINKS))
        .collect(toImmutableList());
  }

  void removeOwnFiles() {
    for (Path folder : ImmutableList.of(jars(), ownFolder())) {
      try {
        MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
      } catch (IOException e) {
        // The folder was never made, or the next run of the service removes it.
      }
    }
    Stream.of(root.resolve("usercache"), logs(), root).forEach(folder -> folder.toFile().delete());
  }

  /** Empty if the file cannot be read. */
  private static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8).trim();
    } catch (IOException e) {
      return "";
    }
  }
}
