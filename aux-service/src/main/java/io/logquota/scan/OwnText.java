package io.logquota.scan;

import static io.logquota.policy.ByteSizes.KIB;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import io.logquota.digest.DigestText;
import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A text file that the engine keeps among a container's logs. Its first line tells it from an
 * application's file of the same name, which makes it take the next of nine names.
 */
public enum OwnText {
  NOTICE(
      "log-quota",
      "This container's logs are held to a quota by yarn-log-quota.\n",
      OwnText.LONGEST),
  BACKUPS("log-quota-backups", BackupOrder.TITLE, OwnText.LONGEST),
  DIGEST("log-quota-digest", DigestText.TITLE, DigestText.LARGEST);

  /** Only a digest is ever longer. */
  public static final long LONGEST = 64 * KIB;

  private static final int LAST_NAME = 9;

  public final String title;
  public final long longest;
  private final ImmutableList<FilePath> names;

  OwnText(String stem, String title, long longest) {
    this.title = title;
    this.longest = longest;
    this.names =
        IntStream.rangeClosed(1, LAST_NAME)
            .mapToObj(number -> FilePath.of(stem + (number == 1 ? "" : "-" + number) + ".txt"))
            .collect(ImmutableList.toImmutableList());
  }

  public List<FilePath> names() {
    return names;
  }

  /**
   * Whether a file might be one of these. Such a file is never rolled or dropped, so a long one has
   * to have the title too.
   */
  static boolean matches(ContainerFolder folder, FilePath path, FileStatus status)
      throws IOException {
    for (OwnText own : path.raw().startsWith("log-quota") ? values() : new OwnText[0]) {
      if (status.size() <= own.longest && own.names.contains(path)) {
        try (OpenFile file = status.size() <= LONGEST ? null : own.open(folder, path)) {
          return status.size() <= LONGEST || file != null;
        } catch (SystemCallException e) {
          if (!e.is(Errno.EACCES)) {
            throw e;
          }
        }
      }
    }
    return false;
  }

  /** Opens the file of one of the names, or returns null unless it is the engine's. */
  public @Nullable OpenFile open(ContainerFolder folder, FilePath name) throws IOException {
    return OpenFile.keepIf(
        folder.root().findFileOf(folder.status().owner(), name),
        file ->
            file.status().size() <= longest
                && new String(file.readStart(title.length()), UTF_8).equals(title));
  }

  /** Opens the engine's file, whichever name it has, or returns null if there is none. */
  public @Nullable OpenFile open(ContainerFolder folder) throws IOException {
    OpenFile own = null;
    for (int i = 0; own == null && i < names.size(); i++) {
      own = open(folder, names.get(i));
    }
    return own;
  }

  /** Empty if the folder has no such file. */
  public String read(ContainerFolder folder) throws IOException {
    try (OpenFile file = open(folder)) {
      return file == null ? "" : new String(file.readStart(longest), UTF_8);
    }
  }
}
