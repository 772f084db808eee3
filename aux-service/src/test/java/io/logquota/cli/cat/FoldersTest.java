package io.logquota.cli.cat;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.cli.files.Progress;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import io.logquota.testing.Shell;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FoldersTest {
  @TempDir Path root;

  @ParameterizedTest
  @CsvSource({
    "stdout.000001, gzip stdout.000001",
    "stdout.000001, mv stdout stdout.000002; : >stdout",
    "stdout.1, gzip stdout.1",
    "stdout.1, touch -d yesterday stdout.1; mv stdout.1 stdout.2; mv stdout stdout.1; : >stdout"
  })
  void aFileThatIsRenamedAfterTheListingIsStillPrinted(String closed, String change)
      throws IOException {
    Shell.run(root, "echo one >" + closed + "; echo live >stdout");
    StreamNames names = new StreamNames("stdout");
    ByteArrayOutputStream out = new ByteArrayOutputStream();

    try (Progress progress = new Progress(line -> {});
        Scratch scratch = new Scratch(progress, line -> {})) {
      Output output = new Output(new PrintStream(out), true, progress, problem -> {});
      Folders folders = new Folders(List.of(root), names, scratch, output);
      Iterator<String> once = List.of(change).iterator();
      Listed.Source source =
          () -> {
            List<Listed> files = folders.list();
            if (once.hasNext()) {
              Shell.run(root, once.next());
            }
            return files;
          };
      StreamFiles files = new StreamFiles(names, source, new UploadedFiles(), Pace.AT_REST);
      StreamReader reader = new StreamReader(files, scratch, output);
      reader.printOnce();
      assertThat(reader.end()).isTrue();
      assertThat(output.hasProblems()).isFalse();
    }
    assertThat(out).hasToString("one\nlive\n");
  }
}
