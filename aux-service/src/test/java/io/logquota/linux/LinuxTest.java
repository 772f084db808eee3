package io.logquota.linux;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the engine assumes of the kernel, and of the binding to it. */
class LinuxTest {
  private static final FilePath NAME = FilePath.of("file");

  @TempDir Path root;

  private Directory open() throws IOException {
    return Directory.open(DiskUse.KERNEL, FilePath.of(root.toString()));
  }

  @Test
  void aStatusSaysWhatStatSays() throws IOException {
    Shell.run(root, "head -c 10000 /dev/urandom > file; truncate -s 5G file; chmod 640 file");
    try (Directory directory = open()) {
      FileStatus status = directory.statusOf(NAME);

      assertThat(
              "%d %d %d %d %o %d %d\n"
                  .formatted(
                      status.device(),
                      status.inode(),
                      status.size(),
                      status.footprint() / 512,
                      status.permissions(),
                      status.owner(),
                      status.modifiedNanos()))
          .isEqualTo(Shell.run(root, "stat -c '%d %i %s %b %a %u %.9Y' file | tr -d ."));
    }
  }

  @Test
  void aLeaseTellsWhetherAnotherProcessWrites() throws IOException {
    Process writer =
        new ProcessBuilder("cat").redirectOutput(root.resolve("file").toFile()).start();
    try (Directory directory = open();
        OpenFile file = directory.findFile(NAME)) {
      assertThat(file.writers()).isEqualTo(Writers.SOME);
      Shell.kill(writer);
      assertThat(file.writers()).isEqualTo(Writers.NONE);
    }
  }

  @Test
  void brokenLeasesHarmNeitherThisProcessNorTheWriter() throws IOException {
    Files.createFile(root.resolve("file"));
    Process writer =
        new ProcessBuilder("bash", "-ec", "for i in {1..20000}; do echo >> file; done")
            .directory(root.toFile())
            .start();
    Set<Writers> answers = new HashSet<>();
    try (Directory directory = open();
        OpenFile file = directory.findFile(NAME)) {
      while (writer.isAlive()) {
        answers.add(file.writers());
      }
    }

    assertThat(writer.exitValue()).isZero();
    assertThat(root.resolve("file")).hasSize(20_000);
    assertThat(answers).containsExactlyInAnyOrder(Writers.NONE, Writers.SOME);
  }

  @Test
  void aClosedDescriptorCannotBeUsed() throws IOException {
    Directory directory = open();
    directory.close();

    assertThatThrownBy(directory::status).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void namesArePrintedAsOneLineOfText() {
    assertThat(FilePath.of("a\n\u001b[0m\\\u202e\u65e5"))
        .hasToString("a\\x0a\\x1b[0m\\\\\\u{202e}\u65e5");
    assertThat(FilePath.ofBytes(new byte[] {'a', (byte) 0xff})).hasToString("a\\xff");
  }
}
