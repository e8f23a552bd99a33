! The parameters of the law ${law}, by partition; 0 in those that follow another. The segments of
! a hardening curve are listed once for each phase.
module eb_${law}_parameters
  use eb_settings
  implicit none
${declarations}

${data}
end module eb_${law}_parameters
