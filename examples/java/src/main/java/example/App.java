package example;

import static java.util.stream.Collectors.joining;
import static org.springframework.web.util.HtmlUtils.htmlEscape;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.core.oidc.user.OidcUser;
import org.springframework.security.web.csrf.CsrfToken;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
@RequestMapping(produces = "text/html")
public class App {
  public static void main(String[] args) {
    SpringApplication.run(App.class, args);
  }

  @GetMapping("/")
  String home(@AuthenticationPrincipal OidcUser user, CsrfToken csrf) {
    String claims =
        user.getClaims().entrySet().stream()
            .map(claim -> row(claim.getKey(), claim.getValue()))
            .collect(joining());
    return """
        <h1>Signed in</h1><dl>%s</dl><a href="/payroll">Payroll</a>
        <form method="post" action="/logout">
          <input type="hidden" name="%s" value="%s"><button>Sign out</button>
        </form>
        """
        .formatted(claims, csrf.getParameterName(), csrf.getToken());
  }

  @GetMapping("/payroll")
  String payroll() {
    return "<h1>Payroll</h1><a href=\"/\">Home</a>";
  }

  @GetMapping("/signed-out")
  String signedOut() {
    return "<h1>Signed out</h1><a href=\"/\">Sign in</a>";
  }

  private static String row(String name, Object value) {
    return "<dt>%s</dt><dd>%s</dd>".formatted(htmlEscape(name), htmlEscape(value.toString()));
  }
}
