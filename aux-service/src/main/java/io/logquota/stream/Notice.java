package io.logquota.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The file {@code log-quota.txt}: one for each container.
 *
 * <p>It is rewritten in place and never gets shorter. YARN opens a log, asks for its length by
 * path, and then copies that many bytes, so a replaced or shrunk file could corrupt an upload.
 */
final class Notice {
  private static final Pattern NAME = Pattern.compile("log-quota(-[2-9])?\\.txt");
  private static final int LAST_NAME = 9;
  private static final long LONGEST = 64 * ByteSizes.KIB;
  private static final long GAP = SECONDS.toNanos(1);

  private String written = "";
  private long writtenAt;

  /** Whether a file might be a notice. Such a file is never rolled or dropped. */
  static boolean mayBe(FilePath path, FileStatus status) {
    return status.size() <= LONGEST && NAME.matcher(path.raw()).matches();
  }

  /** Writes the text if it has changed: once a second at most, and at once at the end. */
  void update(List<FolderLogs> folders, NoticeText text, Look look, Steps steps) {
    boolean ending = (look.last || look.phase.hasEnded()) && !look.unfinished;
    if (!written.isEmpty() && !ending && look.now - writtenAt < GAP) {
      look.deferred |= !text.render().equals(written);
      return;
    }
    String content = text.render();
    // Rolling aggregation may have deleted it, so at the end it is looked for in any case.
    if (content.equals(written) && !ending) {
      return;
    }
    boolean stored = false;
    for (FolderLogs logs : folders) {
      stored = stored || steps.test(logs, look, () -> rewrite(logs.folder, content));
    }
    for (FolderLogs logs : folders) {
      if (!stored && logs.streams.count() > 0 && look.phase != Phase.ABANDONED) {
        int permissions = logs.streams.iterator().next().state.permissions;
        stored = steps.test(logs, look, () -> create(logs.folder, content, permissions));
      }
    }
    if (stored) {
      written = content;
      writtenAt = look.now;
    }
  }

  private static boolean rewrite(ContainerFolder folder, String content) throws IOException {
    byte[] title = NoticeText.TITLE.getBytes(UTF_8);
    for (int number = 1; number <= LAST_NAME; number++) {
      try (OpenFile file = folder.findFile(name(number))) {
        if (file == null || file.status().size() > LONGEST) {
          continue;
        }
        byte[] old = new byte[(int) file.status().size()];
        file.read(0, old, old.length);
        if (Arrays.equals(title, Arrays.copyOf(old, title.length))) {
          byte[] bytes = padded(content.getBytes(UTF_8), old.length);
          if (!Arrays.equals(bytes, old)) {
            try (OpenFile out = file.reopen(Access.WRITE)) {
              out.write(ByteBuffer.wrap(bytes), 0);
            }
          }
          return true;
        }
      }
    }
    return false;
  }

  private static byte[] padded(byte[] text, int length) {
    byte[] bytes = Arrays.copyOf(text, Math.max(text.length, length));
    Arrays.fill(bytes, text.length - 1, bytes.length, (byte) ' ');
    bytes[bytes.length - 1] = '\n';
    return bytes;
  }

  private static boolean create(ContainerFolder folder, String content, int permissions)
      throws IOException {
    try (OpenFile file = folder.createScratch(permissions)) {
      file.write(ByteBuffer.wrap(content.getBytes(UTF_8)), 0);
    }
    for (int number = 1; number <= LAST_NAME; number++) {
      if (folder.publish(SpoolName.SCRATCH, name(number))) {
        return true;
      }
    }
    return false;
  }

  /** The later names serve where the application has a file of the first. */
  private static FilePath name(int number) {
    return FilePath.of(number == 1 ? "log-quota.txt" : "log-quota-" + number + ".txt");
  }
}
