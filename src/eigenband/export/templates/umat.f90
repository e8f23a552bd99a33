! The Abaqus/Standard interface, for solids (NTENS 6), plane strain and axisymmetry (NTENS 4), and
! plane stress and shells (NTENS 3). SSE is the recoverable energy per volume, and SPD all that
! plasticity and damage have dissipated since the ply cooled.
recursive subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, &
  stran, dstran, time, dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, &
  props, nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc)
  use eb_settings
  use eb_thermal
  use eb_full_increment, only: solid_increment => take_increment
  use eb_${planar}_increment, only: planar_increment => take_increment
  implicit none
  character(len=80) :: cmname
  integer :: ndi, nshr, ntens, nstatv, nprops, noel, npt, layer, kspt, jstep(4), kinc
  real(dp) :: stress(ntens), statev(nstatv), ddsdde(ntens, ntens), sse, spd, scd
  real(dp) :: rpl, ddsddt(ntens), drplde(ntens), drpldt, stran(ntens), dstran(ntens)
  real(dp) :: time(2), dtime, temp, dtemp, predef(*), dpred(*), props(*), coords(3), drot(3, 3)
  real(dp) :: pnewdt, celent, dfgrd0(3, 3), dfgrd1(3, 3)

  real(dp), parameter :: cut = 0.25d0
  ! From engineering strain to Mandel, and from Mandel to stress.
  real(dp), parameter :: weight(6) = [1d0, 1d0, 1d0, root_half, root_half, root_half]
  integer, parameter :: out_of_plane(3) = [3, 5, 6]
  real(dp) :: strain(6), cell_stress(6), tangent(6, 6), factor(6), width, temperature, stored
  integer :: at(6), i, j
  logical :: free(6), done

  call check_call()
  ! The width is kept from the first increment, so that it does not change as the element deforms.
  width = statev(at_width)
  if (width == 0) width = element_size
  if (width == 0 .and. celent > 0) width = celent
  if (width > widest_element .and. .not. reduce_strength) call refuse_element()

  strain = 0
  do i = 1, ntens
    j = merge(i, i + 3 - ndi, i <= ndi)
    at(i) = place(j)
    factor(i) = weight(j)
    strain(at(i)) = factor(i) * (stran(i) + dstran(i))
  end do
  free = .false.
  if (ndi == 2) then
    free(place(out_of_plane)) = .true.
    strain(place(out_of_plane)) = weight(out_of_plane) * statev(at_free:at_free + 2)
  end if
  temperature = 0
  if (takes_temperature) then
    temperature = statev(at_temperature) + dtemp
    strain = strain + merge(dtemp * expansion, 0d0, free)
  end if

  if (ntens == 6) then
    call solid_increment(strain, temperature, free, width, statev, cell_stress, tangent, stored, &
      done)
  else
    call planar_increment(strain, temperature, free, width, statev, cell_stress, tangent, stored, &
      done)
  end if

  do j = 1, ntens
    do i = 1, ntens
      ddsdde(i, j) = factor(i) * tangent(at(i), at(j)) * factor(j)
    end do
    ddsddt(j) = 0
    drplde(j) = 0
    if (done) stress(j) = factor(j) * cell_stress(at(j))
  end do
  if (takes_temperature) then
    ! This is exact while the ply is elastic. It leaves out the change of the partitions' prestrain.
    do j = 1, ntens
      ddsddt = ddsddt - ddsdde(:, j) * (expansion(at(j)) / factor(j))
    end do
  end if
  rpl = 0
  drpldt = 0
  if (done) then
    statev(at_width) = width
    if (takes_temperature) statev(at_temperature) = temperature
    if (ndi == 2) statev(at_free:at_free + 2) = strain(place(out_of_plane)) / weight(out_of_plane)
    sse = stored
    spd = statev(at_dissipated)
  else if (pnewdt > cut .or. pnewdt <= 0) then
    ! Abaqus passes a large PNEWDT, and CalculiX a negative one.
    pnewdt = cut
  end if
contains

  recursive subroutine check_call()
    if (nstatv < state_count) then
      write (*, '(a, i0, a, i0, a)') 'eigenband: this material needs ', state_count, &
        ' state variables but has ', nstatv, '. Raise the number under *DEPVAR.'
      stop 1
    end if
    if (ntens == ndi + nshr .and. ndi == 3 .and. nshr == 3) return
    if (ntens == ndi + nshr .and. (ndi == 3 .or. ndi == 2) .and. nshr == 1) return
    write (*, '(a, i0, a, i0, a, i0, 2a)') 'eigenband: element ', noel, ' has NDI = ', ndi, &
      ' and NSHR = ', nshr, '. Use solid, plane, axisymmetric ', 'or shell elements.'
    stop 1
  end subroutine check_call

  recursive subroutine refuse_element()
    write (*, '(a, i0, a, es10.3, 5a)') 'eigenband: element ', noel, ' has CELENT =', width, &
      ', but the largest admissible size is ', '${admissible}', '. Use smaller elements, ', &
      'or export with reduce_strength. ', 'If the host sets no CELENT, give element_size.'
    stop 1
  end subroutine refuse_element
end subroutine umat
