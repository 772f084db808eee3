package io.logquota.config;

import io.logquota.policy.upload.Upload;
import java.util.Optional;

/** What the settings for one container depend on. Immutable. */
public final class Launch {
  /** The variable with which a container asks for a quota. */
  public static final String VARIABLE = "YARN_LOG_QUOTA_CONTAINER_MAX_SIZE";

  private final String user;
  private final String application;
  private final boolean master;
  private final Optional<String> asked;
  private final Upload upload;

  /** The user is empty if it is not known. */
  public Launch(String user, String application, boolean master, Optional<String> asked) {
    this(user, application, master, asked, Upload.PLAIN);
  }

  private Launch(
      String user, String application, boolean master, Optional<String> asked, Upload upload) {
    this.upload = upload;
    this.user = user;
    this.application = application;
    this.master = master;
    this.asked = asked;
  }

  public Launch asking(Optional<String> size) {
    return new Launch(user, application, master, size, upload);
  }

  public Launch with(Upload other) {
    return new Launch(user, application, master, asked, other);
  }

  public Upload upload() {
    return upload;
  }

  public String user() {
    return user;
  }

  String application() {
    return application;
  }

  public boolean isMaster() {
    return master;
  }

  /** The value of {@link #VARIABLE}, unchecked. */
  public Optional<String> asked() {
    return asked;
  }
}
