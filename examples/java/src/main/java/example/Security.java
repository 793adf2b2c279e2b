package example;

import static org.springframework.security.config.Customizer.withDefaults;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.stream.Stream;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.access.AccessDeniedException;
import org.springframework.security.authorization.AuthorizationDecision;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.Authentication;
import org.springframework.security.oauth2.client.oidc.web.logout.OidcClientInitiatedLogoutSuccessHandler;
import org.springframework.security.oauth2.client.registration.ClientRegistrationRepository;
import org.springframework.security.oauth2.client.web.DefaultOAuth2AuthorizationRequestResolver;
import org.springframework.security.oauth2.client.web.OAuth2AuthorizationRequestCustomizers;
import org.springframework.security.oauth2.client.web.OAuth2AuthorizationRequestResolver;
import org.springframework.security.oauth2.core.endpoint.OAuth2AuthorizationRequest;
import org.springframework.security.oauth2.core.oidc.user.OidcUser;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.savedrequest.HttpSessionRequestCache;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

@Configuration
class Security {
  private static final String SIGN_IN = "/oauth2/authorization";

  @Bean
  SecurityFilterChain filters(HttpSecurity http, ClientRegistrationRepository clients)
      throws Exception {
    var signOut = new OidcClientInitiatedLogoutSuccessHandler(clients);
    signOut.setPostLogoutRedirectUri("{baseUrl}/signed-out");

    return http.authorizeHttpRequests(routes -> routes
            .requestMatchers("/signed-out", "/error").permitAll()
            .requestMatchers("/payroll").access((who, request) -> hasTwoFactors(who.get()))
            .anyRequest().authenticated())
        .exceptionHandling(denied -> denied.accessDeniedHandler(Security::stepUp))
        .oauth2Login(login -> login
            .loginProcessingUrl("/callback")
            .failureHandler((request, response, cause) -> response.sendError(403))
            .authorizationEndpoint(start -> start.authorizationRequestResolver(requests(clients))))
        .logout(logout -> logout.logoutSuccessHandler(signOut))
        .oidcLogout(logout -> logout.backChannel(withDefaults()))
        .build();
  }

  /** The browser can drop acr_values from a request, so only the token's acr counts. */
  private static AuthorizationDecision hasTwoFactors(Authentication who) {
    String acr =
        who.getPrincipal() instanceof OidcUser user ? user.getIdToken().getClaim("acr") : null;
    return new AuthorizationDecision(Stream.of("aal2", "phr", "phrh").anyMatch(l -> l.equals(acr)));
  }

  private static void stepUp(
      HttpServletRequest request, HttpServletResponse response, AccessDeniedException cause)
      throws IOException {
    if (!request.getServletPath().equals("/payroll")) {
      response.sendError(403);
      return;
    }
    new HttpSessionRequestCache().saveRequest(request, response);
    response.sendRedirect(SIGN_IN + "/gatehouse?step-up");
  }

  private static OAuth2AuthorizationRequestResolver requests(ClientRegistrationRepository clients) {
    var resolver = new DefaultOAuth2AuthorizationRequestResolver(clients, SIGN_IN);
    resolver.setAuthorizationRequestCustomizer(
        OAuth2AuthorizationRequestCustomizers.withPkce().andThen(Security::askForLevel));
    return resolver;
  }

  private static void askForLevel(OAuth2AuthorizationRequest.Builder authorization) {
    var current = (ServletRequestAttributes) RequestContextHolder.currentRequestAttributes();
    if (current.getRequest().getParameter("step-up") != null) {
      authorization.additionalParameters(parameters -> parameters.put("acr_values", "aal2"));
    }
  }
}
